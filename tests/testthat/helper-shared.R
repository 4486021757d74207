# Public data and reference values lie in a folder `shared` beside the sources, if at all.
shared_file <- function(...) {
  folder <- Sys.getenv("MODESCAPE_SHARED", file.path("..", "..", "..", "shared"))
  testthat::skip_if_not(dir.exists(folder), "the folder of public data and reference values is absent")
  file.path(folder, ...)
}
