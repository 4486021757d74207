# Writes a file beside `path` and then moves it there, so that a failure leaves any old one whole.
write_whole <- function(path, write) {
  if (!rlang::is_string(path) || !nzchar(path)) reject("`path`", "the name of one file", path)
  file <- link_destination(path)
  draft <- paste0(file, ".part")
  on.exit(unlink(draft, expand = FALSE))
  outcome <- tryCatch(
    {
      if (file.exists(file) && file.access(file, 2) != 0) stop("It is read-only.")
      unlink(draft, expand = FALSE)
      write(draft)
      if (file.exists(file)) Sys.chmod(draft, file.mode(file), use_umask = FALSE)
      file.rename(draft, file)
    },
    warning = identity, error = identity
  )
  if (inherits(outcome, "condition")) {
    fail(paste0("Cannot write ", quoted(path), "."), "Check the folder and the disk.", conditionMessage(outcome))
  }
  invisible(path)
}

# Linux follows no more.
most_links <- 40

# Unlike normalizePath(), this also follows a link to a file that does not exist yet.
link_destination <- function(path) {
  file <- path.expand(path)
  for (step in seq_len(most_links)) {
    link <- Sys.readlink(file)
    if (is.na(link) || !nzchar(link)) {
      return(file)
    }
    file <- if (startsWith(link, "/")) link else file.path(dirname(file), link)
  }
  fail(paste0("Cannot write ", quoted(path), ": its symbolic links form a loop."), "Remove the link.")
}

write_lines <- function(lines, path) {
  write_whole(path, function(draft) writeBin(charToRaw(paste0(enc2utf8(lines), "\n", collapse = "")), draft))
}
