# When a target written in R is run as a program, and what users are told about that. The translator is in the other
# files of this prefix: begin with compile-values.R and compile-translate.R.

with_compile <- function(target, compile) {
  if (!is.logical(compile) || length(compile) != 1) reject("`compile`", "TRUE, FALSE or NA", compile)
  if (!is.na(compile)) target$compile <- compile
  if (isTRUE(compile)) usable_translation(target)
  target
}

# Functions from Stan and TMB are native code already.
may_compile <- function(target) {
  is_object(target, "target") && !is.null(target[["vectorised"]]) && is.null(target[["revive"]]) &&
    !isFALSE(target[["compile"]])
}

# The start and a user's gradient are judged on R's own values, and a few values do not pay for a translation.
wants_program <- function(target, routine) {
  among <- function(...) any(vapply(list(...), identical, NA, routine))
  may_compile(target) && !among(core_log_density, core_first_occurrence) &&
    (isTRUE(target[["compile"]]) || !among(core_energies, core_log_likelihoods))
}

# NULL if the target is left to R.
usable_translation <- function(target) {
  made <- translation_of(target)
  if (is.null(made$obstacle)) {
    return(made)
  }
  if (isTRUE(target[["compile"]])) {
    fail(
      "The log density cannot be compiled.",
      "Rewrite that part, work it out beforehand if it does not depend on the state, or leave `compile` at NA.",
      made$obstacle
    )
  }
}

# `work(live)` is a call into the core. If the program has met a state at which it is not R's equal, that is done anew.
with_program <- function(target, live, work) {
  made <- usable_translation(target)
  if (is.null(made)) {
    return(work(live))
  }
  density <- run_alone(core_open_program, made)
  random <- globalenv()$.Random.seed
  result <- tryCatch(work(c(live, list(program = density))), modescape_error = identity)
  doubt <- doubt_about_run(run_alone(core_program_record, density), target, live, made$start_value)
  if (is.null(doubt)) {
    return(if (inherits(result, "modescape_error")) stop(result) else result)
  }
  if (isTRUE(target[["compile"]]) && is.null(session$went_back)) {
    caution(paste0("The run went back to R: ", doubt, "."), "Set `compile = FALSE` to call R from the start.")
  }
  session$went_back <- doubt
  if (!is.null(random)) set_random_state(random)
  work(live)
}

doubt_about_run <- function(record, target, live, start_value) {
  if (length(record$deferred) == 0) {
    return(program_mismatch(live, matrix(record$states, ncol = length(target$init), byrow = TRUE), record$values, start_value))
  }
  # Mostly this raises the function's own error.
  run_core(core_log_density, list(state = record$deferred), target = target)
  paste("only R can evaluate the state", format_state(stats::setNames(record$deferred, names(target$init))))
}

# One sentence, or NULL for a target that is not written in R.
compile_note <- function(target, went_back = NULL) {
  if (!may_compile(target)) {
    return(if (isFALSE(target[["compile"]])) "Not compiled: `compile` is FALSE.")
  }
  made <- translation_of(target)
  if (!is.null(made$obstacle)) {
    return(paste0("Not compiled: ", made$obstacle, "."))
  }
  if (!is.null(went_back)) {
    return(paste0("Compiled, but the run went back to R: ", went_back, "."))
  }
  if (made$has_gradient) "Compiled, with exact gradients." else "Compiled; it has jumps, so gradients are not used."
}

# A result keeps the `note` of its run, since the function's variables may have changed since.
say_compiled <- function(target, note = NULL) {
  note <- note %||% compile_note(target)
  if (!is.null(note)) writeLines(note)
}

run_alone <- function(routine, input) run_core(routine, input, new_run(threads = 1))
