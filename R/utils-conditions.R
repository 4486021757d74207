# Messages are pasted, never interpolated, so that users' text stays text.

# The outermost call into the package, which is the one that the user wrote.
user_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      return(sys.call(frame))
    }
  }
}

fail <- function(cause, remedy = NULL, details = NULL, parent = NULL, ...) {
  rlang::abort(
    c(cause, rlang::set_names(as.character(details), "x"), i = remedy),
    class = "modescape_error", call = user_call(), parent = parent, ...
  )
}

caution <- function(cause, remedy = NULL) {
  rlang::warn(c(cause, i = remedy), class = "modescape_warning")
}

# For a step whose problems the result of the next one announces.
quietly <- function(work) {
  withCallingHandlers(work, modescape_warning = function(condition) invokeRestart("muffleWarning"))
}
