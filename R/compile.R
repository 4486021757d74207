# When a target written in R is run as a program, and what users are told about that. The translator is in the other
# files of this prefix: begin with compile-values.R and compile-translate.R.

#' Compiled R functions
#'
#' A log density written in R is translated, with the R functions that it calls, into a program that runs
#' without R. That program is several times quicker, runs on `threads`, and gives exact gradients. It needs
#' no C++ compiler, and is usually ready in a tenth of a second.
#'
#' With `compile = NA`, [target()] and [target_bayes()] compile what they can, and call R otherwise. The print
#' of a target or a result says which, and names any expression that is in the way. `TRUE` makes that an
#' error, and has [energy()] use the program too. `FALSE` always calls R.
#'
#' @section What compiles:
#' * Arithmetic, logic, `if`, `ifelse()`, `switch()`, loops, `return()`, `stop()` and `tryCatch()` for errors.
#' * Indexing and assignment to parts; lists, data frames, `with()`; `sapply()`, `apply()` and their kin.
#' * Sums, products, extremes, sorting, `outer()`, `%*%`, `chol()`, `solve()` and determinants.
#' * R's mathematical functions, and the densities, distribution functions and most quantiles of \pkg{stats}.
#' * The solvers of \pkg{deSolve}, `integrate()`, `uniroot()` and the matrix exponential: see below.
#' * Any function, yours or a package's, that is written in these.
#'
#' Side effects such as `print()`, `warning()` and `<<-` on a global, random numbers, complex numbers, sparse
#' matrices, `optim()` and other native code leave the whole function to R. If the part in the way does
#' not depend on the state, work it out beforehand and pass it in `data`.
#'
#' @section Differential equations:
#' `deSolve::ode()` and its kin compile as they are written, with named or matrix states, extra outputs, forcing by
#' `approxfun()`, branches on time, and `events` from a data frame or a function. Initial values, doses and times may
#' depend on the state. The package's own solver takes the place of each adaptive method, stiff or not, and is at
#' least as exact as `rtol` and `atol` ask. `"euler"`, `"rk4"` and `"iteration"` take the steps that deSolve takes.
#' A solve that fails is outside the support. Root functions, delays, mass matrices, models in C and more than 500
#' states stay in R. See `vignette("kinetics")`.
#'
#' @section The answer stays the same:
#' Names mean what they mean to R, and global variables are read afresh for each run. The program is compared
#' with R at 21 states before its first use, and at some of the states of every run. If they differ by more
#' than rounding and the tolerances of any solver explain, the run is done in R. Errors are treated as
#' they are in R: see [target()].
#'
#' A seed fixes the result on any number of threads. With `compile = FALSE` the same seed gives another
#' result, within the standard errors, since rounding differs and gradients are not used. Nothing compiled is
#' stored: a saved target, a checkpoint or a worker translates the function again.
#'
#' @name compiling
#' @concept automatic differentiation
#' @family targets
#' @examples
#' y <- c(-4, 3, 3.5)
#' target(function(mu) sum(dcauchy(y, mu, log = TRUE)), init = c(mu = 0))
#' target(function(mu) -optimize(function(x) (x - mu)^2 + x^2, c(-9, 9))$objective, init = c(mu = 0))
NULL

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
  may_compile(target) && !is_among(routine, core_log_density, core_first_occurrence) &&
    (isTRUE(target[["compile"]]) || !is_among(routine, core_energies, core_log_likelihoods))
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

# `work(live)` is a call into the core. If the program has met a state at which it is not R's equal, that is done anew
# in R, and so is the rest of the job.
with_program <- function(target, live, run, work) {
  made <- if (is.null(went_back(run))) usable_translation(target)
  if (is.null(made)) {
    return(work(live))
  }
  density <- run_alone(core_open_program, made)
  random <- globalenv()$.Random.seed
  result <- tryCatch(work(c(live, list(program = density))), modescape_error = identity)
  doubt <- doubt_about_run(run_alone(core_program_record, density), target, live, made, run$log)
  if (is.null(doubt)) {
    return(if (inherits(result, "modescape_error")) stop(result) else result)
  }
  if (!is.null(random)) set_random_state(random)
  if (is.null(run$job)) stop(errorCondition(doubt, class = "modescape_doubt"))
  go_back(run$job, target, doubt)
  work(live)
}

# `work(run)` makes many short calls into the core. They share one program, which is compared with R at the end.
with_one_program <- function(target, run, work) {
  if (!may_compile(target)) {
    return(work(run))
  }
  live <- c(model_of(target)$live(target), probing = TRUE)
  with_program(translated_target(target), live, run, function(live) work(with_changes(run, live = live)))
}

# Why this run calls R after all, or NULL. It is among the job's steps, which a checkpoint keeps. A task has no job.
went_back <- function(run) run$job$steps$went_back %||% run$went_back

go_back <- function(job, target, doubt) {
  job$steps$went_back <- doubt
  if (isTRUE(target[["compile"]])) {
    caution(paste0("The run went back to R: ", doubt, "."), "Set `compile = FALSE` to call R from the start.")
  }
}

# `work()` runs the tasks of a step that begins as `blank`. If one goes back to R, all begin again there, so that the
# result depends neither on the workers nor on the pauses.
with_way_back <- function(job, step, blank, target, work) {
  job$steps[[step]] <- job$steps[[step]] %||% blank
  tryCatch(work(), modescape_doubt = function(condition) {
    job$steps[[step]] <- blank
    go_back(job, target, conditionMessage(condition))
    work()
  })
}

# The run took the states that the program deferred to be outside the support, so R must fail there, or agree.
doubt_about_run <- function(record, target, live, made, log) {
  rows <- function(states) matrix(states, ncol = length(target$init), byrow = TRUE)
  deferred <- rows(record$deferred)
  failure <- NULL
  for (state in row_list(deferred)) {
    # Mostly this raises the function's own error.
    if (!live$probing) run_core(core_log_density, list(state = state), target = target)
    own <- quiet_value_in_r(live, state, function(condition) {
      failure <<- failure %||% condition
      NaN
    })
    # Which such state is met depends on the pauses, so a result does not name it.
    if (!is_outside_in_r(own, live, state, made$start_value)) {
      return("it met a state that only R can evaluate")
    }
  }
  doubt <- program_mismatch(made$program, live, rows(record$states), record$values, made$start_value)
  if (is.null(doubt) && !is.null(failure)) add_to_log(log, "errors", record$count, conditionMessage(failure))
  doubt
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

# A result keeps the note of its run, since the function's variables may change later.
with_compile_note <- function(result, target, run) {
  result$compiled <- compile_note(target, went_back(run))
  result
}

say_compiled <- function(note) {
  if (!is.null(note)) writeLines(note)
}

run_alone <- function(routine, input) run_core(routine, input, new_run(threads = 1))
