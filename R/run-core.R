# Every call into the compiled core goes through run_core().

draw_seed <- function() {
  sample.int(.Machine$integer.max, 2)
}

# `seed` is only drawn when it is used, so that deterministic work leaves R's stream alone.
new_run <- function(seed = c(1, 1), threads = getOption("modescape.threads", 2), progress = FALSE) {
  check_running(threads, progress)
  # The thread library does not survive a fork.
  if (Sys.getpid() != session$process) threads <- 1
  list(seed = seed, threads = threads, progress = progress, job = new_job())
}

# A run for another piece of work, with a random stream of its own.
next_run <- function(run) {
  run$seed[2] <- (run$seed[2] + 1) %% .Machine$integer.max
  run
}

# The time left is that of the current phase.
progress_reporter <- function(frame) {
  bar <- cli::cli_progress_bar(
    format = "{cli::pb_spin} {cli::pb_status} {cli::pb_bar} {cli::pb_percent} {cli::pb_extra$left}",
    total = 1000, auto_terminate = FALSE, extra = list(left = ""), .envir = frame
  )
  first <- NULL
  function(phase, fraction, minima) {
    if (!identical(phase, first$phase) || fraction < first$fraction) {
      first <<- list(phase = phase, fraction = fraction, time = now())
    }
    left <- format_time_left((now() - first$time) * (1 - fraction) / (fraction - first$fraction))
    if (minima > 0) phase <- paste0(phase, " (", counted(minima, "minimum", "minima"), ")")
    cli::cli_progress_update(
      id = bar, set = floor(999 * min(1, fraction)), status = phase, extra = list(left = left), .envir = frame
    )
  }
}

run_core <- function(routine, input, run = new_run(), target = NULL) {
  control <- list(
    threads = run$threads,
    seed = run$seed,
    report = run$report %||% if (run$progress) progress_reporter(environment()),
    fail = function(cause, remedy, state) {
      if (length(state) > 0 && length(state) == length(target$init)) names(state) <- names(target$init)
      fail(cause, remedy, if (length(state) > 0) at_state(state), state = state)
    }
  )
  if (is.null(target)) {
    return(routine(input, control))
  }
  live <- model_of(target)$live(target)
  work <- function(live) watch_user_code(live, routine(target = live, input = input, control = control))
  if (wants_program(target, routine)) with_program(target, live, run, work) else work(live)
}

at_state <- function(state) {
  if (is.matrix(state) && nrow(state) > 1) {
    return(paste("At one of", nrow(state), "states, which begin with", format_state(state[1, ])))
  }
  paste("At the state", format_state(if (is.matrix(state)) state[1, ] else state))
}

at_value <- function(state) {
  paste("At the state", format_value(state))
}

# Adds the state to the user's errors. Their warnings could come a million times, so each is let
# through once; NaN is counted by the core instead.
watch_user_code <- function(live, work) {
  heard <- gettext(c("NaNs produced", "NAs produced"), domain = "R")
  withCallingHandlers(
    work,
    error = function(condition) {
      if (!isTRUE(live$running)) {
        return()
      }
      fail(
        "The target's function failed.", "Return -Inf for a state that is impossible.",
        live$at(live$frame$x),
        parent = condition, state = live$frame$x
      )
    },
    warning = function(condition) {
      if (!isTRUE(live$running)) {
        return()
      }
      if (conditionMessage(condition) %in% heard || length(heard) >= 5) {
        tryInvokeRestart("muffleWarning")
      }
      heard <<- c(heard, conditionMessage(condition))
    }
  )
}
