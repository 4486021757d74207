# Writes a file beside `path` and then moves it there, so that a failure leaves any old one whole.
write_whole <- function(path, write) {
  if (!rlang::is_string(path) || !nzchar(path)) reject("`path`", "the name of one file", path)
  draft <- paste0(path.expand(path), ".part")
  on.exit(unlink(draft, expand = FALSE))
  outcome <- tryCatch(list(write(draft), file.rename(draft, path)), warning = identity, error = identity)
  if (inherits(outcome, "condition")) {
    fail(paste0("Cannot write ", quoted(path), "."), "Check the folder and the disk.", conditionMessage(outcome))
  }
  invisible(path)
}

write_lines <- function(lines, path) {
  write_whole(path, function(draft) writeBin(charToRaw(paste0(enc2utf8(lines), "\n", collapse = "")), draft))
}
