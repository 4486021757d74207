# A file of public data, or NULL with a message. MODESCAPE_SHARED names the folder that holds `data`.
public_data <- function(...) {
  path <- file.path(Sys.getenv("MODESCAPE_SHARED", file.path("..", "shared")), "data", ...)
  if (file.exists(path)) path else message("Skipped, for want of ", path)
}
