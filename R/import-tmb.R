# Objects of TMB and RTMB, and fits of glmmTMB, as targets.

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
  forgetful <- function(original) {
    force(original)
    function(x) {
      kept <- mget(memory, home)
      on.exit(list2env(kept, home))
      original(x)
    }
  }
  list(fn = forgetful(objective$fn), gr = forgetful(objective$gr), env = home)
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

glmmtmb_target <- function(fit, lower, upper) {
  if (!is_objective(fit$obj)) fail("This glmmTMB model was not fitted.", "Leave `doFit = FALSE` out.")
  init <- fit$fit$par
  stems <- names(init)
  effects <- glmmTMB::fixef(fit)
  parts <- c(beta = "cond", betazi = "zi", betad = "disp", betadisp = "disp")
  for (stem in intersect(names(parts), stems)) {
    own <- paste0(if (stem != "beta") paste0(parts[[stem]], "~"), names(effects[[parts[[stem]]]]))
    if (length(own) == sum(stems == stem)) names(init)[stems == stem] <- own
  }
  target <- tmb_target(fit$obj, lower, upper, "glmmTMB model", init)
  unitless <- startsWith(stems, "theta") | stems == "psi" | endsWith(names(init), "~(Intercept)")
  bounded <- with_level_ends_bounded(target, which(unitless))
  moved <- bounded$lower != target$lower | bounded$upper != target$upper
  has_priors <- NROW(fit$modelInfo$priors) > 0
  bounded$caveat <- new_caveat(c(
    if (has_priors) target$caveat$text else flat_prior_text(names(target$init)),
    if (any(moved)) {
      paste0(
        "The likelihood levels off in ", format_coordinates(names(target$init)[moved]), ", so bounds were set ",
        level_reach, " from the estimate. Any mass near them depends on that choice."
      )
    }
  ), sure = !has_priors || any(moved))
  bounded
}

# On the scale of logs or logits, a value this far from its estimate stands for zero or infinity.
level_reach <- 10

# An end is level if the energy rises by less than 1 from that distance to twice it.
with_level_ends_bounded <- function(target, coordinates) {
  for (i in coordinates) {
    for (side in c("lower", "upper")[!is.finite(c(target$lower[i], target$upper[i]))]) {
      ends <- target$init[i] + level_reach * if (side == "lower") -(1:2) else 1:2
      heights <- suppressWarnings(energies(target, t(vapply(ends, replace, target$init, x = target$init, list = i))))
      if (isTRUE(diff(heights) < 1)) target[[side]][i] <- ends[1]
    }
  }
  target
}
