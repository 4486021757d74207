# The work of a run that fails must outlive the session, which the failure often ends.

# Long enough for a holiday. CRAN asks that a package's cache be pruned.
rescue_days <- 30

rescue_path <- function() {
  folder <- tools::R_user_dir("modescape", "cache")
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  old <- list.files(folder, "^rescue-.*[.]rds$", full.names = TRUE)
  unlink(old[which(difftime(Sys.time(), file.mtime(old), units = "days") > rescue_days)], expand = FALSE)
  tempfile(format(Sys.time(), "rescue-%Y%m%d-"), folder, ".rds")
}

# Stops with the work so far in a file, and says which.
fail_and_rescue <- function(job, cause, remedy, parent) {
  written <- function(path) if (!is.null(path)) tryCatch(write_job(job, path), error = function(condition) NULL)
  kept <- written(job$path)
  term <- NULL
  if (is.null(kept)) {
    kept <- written(rescue_path())
    term <- paste(" That file is kept for", rescue_days, "days.")
  }
  if (is.null(kept)) {
    kept <- written(tempfile("modescape", tempdir(check = TRUE), ".rds"))
    term <- " That file goes when R ends, so copy it now."
  }
  if (is.null(kept)) fail(cause, paste(remedy, "The finished work could not be written anywhere."), parent = parent)
  fail(
    cause, paste0(remedy, " The finished work is kept: repeat the call with `checkpoint = ", quoted(kept), "`.", term),
    parent = parent, checkpoint = kept
  )
}
