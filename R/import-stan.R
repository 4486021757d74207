# What the targets of rstan, cmdstanr and brms share.

# `loaded()` gives the live model, and makes it again if it has to.
stan_functions <- function(loaded) {
  force(loaded)
  live <- NULL
  model <- function() stan_methods(live)
  # Stan throws where it would reject a state.
  list(
    revive = function() live <<- loaded(),
    log_density = function(x) tryCatch(model()$log_prob(x, TRUE, FALSE), error = function(e) -Inf),
    gradient = function(x) tryCatch(c(model()$grad_log_prob(x, TRUE)), error = function(e) x * NaN),
    constrain = function(x) stan_constrained(live, x),
    unconstrain = function(draws) stan_unconstrained(live, draws)
  )
}

stan_densities <- function(live, states) {
  functions <- stan_functions(function() live)
  functions$revive()
  apply(states, 1, functions$log_density)
}

# `shown` renames coordinates.
stan_target <- function(label, functions, starts, immobile, shown = identity) {
  live <- functions$revive()
  states <- starts$states
  best <- order(-stan_densities(live, states))
  start <- stats::setNames(states[best[1], ], shown(stan_coordinate_names(live, states[best, , drop = FALSE])))
  target <- function_target(
    label, functions$log_density, start, list(), -Inf, Inf, functions$gradient, FALSE,
    revive = functions$revive, constrain = functions$constrain, unconstrain = functions$unconstrain,
    landmarks = unname(states), immobile = immobile
  )
  if (is.null(starts$chain)) target else with_visits(target, starts$followed, starts$chain)
}

# Enough draws to visit each mode that holds a twentieth of them, and few enough for every search to descend from all.
stan_start_count <- 40

# Points round the origin, as Stan itself starts from.
stan_origin_states <- function(live) {
  size <- length(stan_methods(live)$unconstrained_param_names(FALSE, FALSE))
  if (size == 0) fail("This model has no parameters.")
  matrix(2 * sin(seq_len(20 * size)^2), ncol = size)
}

# Some of the `draws` as `states`, with their lp__. Those of a sampler also give more to be `followed`, with their
# `chain`. If the draws do not tell the parameters, the message ends with `remedy`.
stan_starts <- function(live, draws, remedy = "Keep all parameters when you fit the model.") {
  around <- list(states = stan_origin_states(live))
  if (is.null(draws)) {
    return(around)
  }
  some <- function(count) {
    rows <- unique(round(seq(1, nrow(draws), length.out = count)))
    states <- stan_unconstrained(live, draws[rows, , drop = FALSE], strict = FALSE)
    # A draw may have rounded onto a bound.
    kept <- is.finite(rowSums(states))
    list(states = states[kept, , drop = FALSE], rows = rows[kept])
  }
  starts <- tryCatch(some(stan_start_count), modescape_error = function(condition) NULL)
  if (length(starts$rows) == 0) {
    rlang::inform(
      c("The fit's draws do not tell all its parameters, so the modes that it visited are not known.", i = remedy),
      class = "modescape_message"
    )
    return(around)
  }
  if (is.null(draws[[".chain"]])) {
    return(starts)
  }
  followed <- some(most_followed)
  c(starts, list(
    log_density = draws[["lp__"]][starts$rows], followed = followed$states, chain = draws$.chain[followed$rows]
  ))
}

check_stan_list <- function(data) {
  if (!is.null(data) && !is.list(data) && !is.environment(data)) reject("`data`", "a named list", data)
}

refuse_stan_data <- function() {
  fail("`data` is not the data of this fit: it gives another density.", "Give the list that the fit was given.")
}

# CmdStan writes six or more digits, of the draws and of lp__.
gives_lp <- function(live, starts) {
  known <- starts$log_density
  is.null(known) || isTRUE(stats::median(abs(stan_densities(live, starts$states) - known)) < lp_slack(known))
}

lp_slack <- function(log_density) 0.01 + 1e-5 * max(abs(log_density))
