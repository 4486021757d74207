# Every call into the compiled core goes through run_core().

draw_seed <- function() {
  sample.int(.Machine$integer.max, 2)
}

# `seed` is only drawn when it is used, so that deterministic work leaves R's stream alone.
new_run <- function(seed = c(1, 1), threads = getOption("modescape.threads", 2), progress = FALSE) {
  check_running(threads, progress)
  # The thread library does not survive a fork.
  if (Sys.getpid() != session$process) threads <- 1
  list(seed = seed, threads = threads, progress = progress, job = new_job(), log = new_log())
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
  function(phase, fraction, minima, lowest = NA, log_z = NA, se = NA) {
    if (!identical(phase, first$phase) || fraction < first$fraction) {
      first <<- list(phase = phase, fraction = fraction, time = now())
    }
    left <- format_time_left((now() - first$time) * (1 - fraction) / (fraction - first$fraction))
    known <- c(
      if (minima > 0) counted(minima, "minimum", "minima"),
      if (is.finite(lowest)) paste("lowest", format(lowest, digits = 6)),
      if (is.finite(log_z)) paste("log Z", format_estimate(signif(log_z, 7), se))
    )
    if (length(known) > 0) phase <- paste0(phase, " (", toString(known), ")")
    cli::cli_progress_update(
      id = bar, set = floor(999 * min(1, fraction)), status = phase, extra = list(left = left), .envir = frame
    )
  }
}

is_among <- function(routine, ...) any(vapply(list(...), identical, NA, routine))

# A call is `probing` if its states are of the package's choosing, and so may lie anywhere: see run-user-code.R.
run_core <- function(routine, input, run = new_run(), target = NULL,
                     probing = !is_among(routine, core_log_density, core_energies)) {
  control <- list(
    threads = run$threads,
    seed = run$seed,
    report = run$report %||% if (run$progress) progress_reporter(environment()),
    halt = if (!is.null(run$deadline)) function() !is.null(why_stopped(run)),
    fail = function(cause, remedy, state) {
      if (length(state) > 0 && length(state) == length(target$init)) names(state) <- names(target$init)
      fail(cause, remedy, if (length(state) > 0) at_state(state), state = state, of_core = TRUE)
    }
  )
  if (is.null(target)) {
    return(routine(input, control))
  }
  if (!is_among(routine, core_first_occurrence, core_gather, core_match_motifs, core_letter_counts)) {
    check_not_reweighted(target)
  }
  work <- function(live) run_user_code(routine, live, input, control, run$log)
  if (!is.null(run[["live"]])) {
    return(work(run$live))
  }
  live <- c(model_of(target)$live(target), probing = probing)
  if (wants_program(target, routine)) with_program(translated_target(target), live, run, work) else work(live)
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
