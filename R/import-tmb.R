# Objects of TMB and RTMB as targets.

is_objective <- function(x) {
  is.list(x) && is.numeric(x[["par"]]) && is.function(x[["fn"]])
}

tmb_target <- function(objective, lower, upper, label = "TMB model", init = objective$par) {
  if (length(init) == 0) fail("This model has no parameters.")
  if (anyDuplicated(names(init))) {
    repeated <- names(init) %in% names(init)[duplicated(names(init))]
    place <- stats::ave(seq_along(init), names(init), FUN = seq_along)
    names(init)[repeated] <- paste0(names(init), "[", place, "]")[repeated]
  }
  home <- if (is.environment(objective[["env"]])) objective$env
  functions <- objective_functions(undisturbed(objective), if (!is.null(home)) getLoadedDLLs()[[home$DLL]][["path"]])
  target <- check_gradient(function_target(
    label, functions$log_density, init, list(), lower, upper, if (is.function(objective[["gr"]])) functions$gradient,
    FALSE,
    revive = functions$revive
  ))
  if (is.null(home)) {
    return(target)
  }
  target$caveat <- new_caveat(
    "Unless the model has priors for all its parameters they are flat, and log Z is meaningless for comparing models.",
    sure = FALSE
  )
  best <- home$last.par.best[setdiff(seq_along(home$last.par.best), home$random)]
  inside <- length(best) == length(init) && all(best >= target$lower & best <= target$upper)
  if (is.finite(home$value.best) && inside) with_visits(target, t(best)) else target
}

# TMB remembers its last and its best values. Reports and predictions use them, and the search for random effects
# starts there. So each call puts them back, and its value does not depend on the calls before it.
undisturbed <- function(objective) {
  home <- objective[["env"]]
  if (!is.environment(home)) {
    return(objective)
  }
  memory <- grep("^last[.]par|^value[.]best$", ls(home), value = TRUE)
  forgetful <- function(original, undefined) {
    force(original)
    function(x) {
      kept <- mget(memory, home)
      on.exit(list2env(kept, home))
      if (effects_can_start(home, x)) original(x) else undefined
    }
  }
  list(fn = forgetful(objective$fn, NaN), gr = forgetful(objective$gr, objective$par * NaN), env = home)
}

# Where the joint density overflows, the search for random effects fails too, but only after a thousand tries.
effects_can_start <- function(home, x) {
  if (length(home$random) == 0) {
    return(TRUE)
  }
  joint <- home$last.par
  joint[home$random] <- eval(home$random.start, home)
  joint[-home$random] <- x
  is.finite(home$f(joint))
}

objective_functions <- function(objective, library) {
  force(objective)
  force(library)
  list(
    log_density = function(x) -as.vector(objective$fn(unname(x))),
    gradient = function(x) -as.vector(objective$gr(unname(x))),
    revive = function() if (is.environment(objective[["env"]])) load_objective(objective$env, library)
  )
}

load_objective <- function(home, library) {
  rlang::check_installed(c("TMB", intersect(home$DLL, c("RTMB", "glmmTMB"))))
  if (!home$DLL %in% names(getLoadedDLLs())) {
    if (!isTRUE(file.exists(library %||% ""))) {
      fail(paste0("The model's library ", quoted(library %||% home$DLL), " is gone."), "Compile and load it again.")
    }
    dyn.load(library)
  }
  home$beSilent()
}
