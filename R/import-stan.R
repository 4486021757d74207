# A Stan model's density, and its states on the constrained scale and on the unconstrained one.

stan_names <- function(names) {
  indexed <- !grepl("[", names, fixed = TRUE)
  names[indexed] <- chartr(".", ",", sub("[.](.*)", "[\\1]", names[indexed]))
  names
}

stan_stems <- function(names) {
  sub("[.[].*", "", names)
}

stan_is_live <- function(fit) {
  !inherits(try(rstan::get_num_upars(fit), silent = TRUE), "try-error")
}

# With the fit's seed, which random transformed data depend on.
stan_rebuilt <- function(fit, data) {
  seed <- if (length(fit@stan_args) > 0) fit@stan_args[[1]]$seed
  made <- suppressMessages(rstan::sampling(fit@stanmodel, data, chains = 0, seed = seed %||% 1))
  if (!stan_is_live(made)) fail("Stan cannot make the model from `data`.", "Give the list that the fit was given.")
  made
}

# How a fit came about, unless it was by sampling the posterior.
stan_other_method <- function(fit) {
  settings <- fit@stan_args[[1]]
  if (identical(settings$method, "variational")) {
    return("variational method")
  }
  if (identical(settings$algorithm, "Fixed_param")) "fixed_param"
}

stan_functions <- function(fit, data) {
  force(fit)
  force(data)
  live <- fit
  model <- function() live@.MISC$stan_fit_instance
  revive <- function() {
    rlang::check_installed("rstan")
    if (!stan_is_live(live)) {
      if (is.null(data)) fail("The Stan model of this fit is no longer loaded.", "Use `as_target(fit, data = )`.")
      live <<- stan_rebuilt(fit, data)
    }
    live
  }
  # Stan throws where it would reject a state.
  list(
    revive = revive,
    log_density = function(x) tryCatch(model()$log_prob(x, TRUE, FALSE), error = function(e) -Inf),
    gradient = function(x) tryCatch(c(model()$grad_log_prob(x, TRUE)), error = function(e) x * NaN),
    constrain = function(x) stan_constrained(live, x),
    unconstrain = function(draws) stan_unconstrained(live, draws)
  )
}

# rstan cannot constrain a state without running the generated quantities. Where those throw, all is NA.
stan_constrained <- function(live, x) {
  model <- live@.MISC$stan_fit_instance
  wanted <- model$constrained_param_names(TRUE, FALSE)
  values <- tryCatch(unlist(model$constrain_pars(unname(x)), use.names = FALSE), error = function(condition) NA_real_)
  stats::setNames(values[seq_along(wanted)], stan_names(wanted))
}

# A state for each row of `draws`, whose columns are named by rstan or by CmdStan.
stan_unconstrained <- function(live, draws) {
  model <- live@.MISC$stan_fit_instance
  wanted <- stan_names(model$constrained_param_names(FALSE, FALSE))
  columns <- match(wanted, stan_names(colnames(draws)))
  for (name in utils::head(wanted[is.na(columns)], 1)) {
    fail(paste0("The draws lack the model's parameter ", quoted(name), "."), "Give draws of all its parameters.")
  }
  draws <- as.matrix(draws[, columns, drop = FALSE])
  # A parameter of length zero has no column, but Stan asks for it.
  shapes <- Filter(function(shape) any(shape == 0), live@par_dims)
  shapes <- c(shapes, live@par_dims[unique(stan_stems(wanted))])
  stems <- factor(stan_stems(wanted), names(shapes))
  free <- table(factor(stan_stems(model$unconstrained_param_names(FALSE, FALSE)), names(shapes)))
  tied <- names(shapes)[free < table(stems)]
  states <- lapply(seq_len(nrow(draws)), function(row) {
    values <- split(unname(draws[row, ]), stems)
    values <- Map(function(own, shape) if (length(shape) > 0) array(own, shape) else own, values, shapes)
    values[tied] <- lapply(values[tied], mended_simplex)
    tryCatch(model$unconstrain_pars(values), error = function(condition) {
      fail(
        paste("Row", row, "of the draws breaks the model's constraints."),
        "Give draws of this model, with all their digits (in CmdStan, `sig_figs = 18`).", conditionMessage(condition)
      )
    })
  })
  do.call(rbind, states)
}

# Stan wants a sum within 1e-8 of 1, which six printed digits miss by up to this.
simplex_slack <- 1e-5

mended_simplex <- function(values) {
  sums <- rowSums(matrix(values, ncol = utils::tail(dim(values), 1)))
  if (isTRUE(all(abs(sums - 1) < simplex_slack))) values / sums else values
}

# Enough draws to visit each mode that holds a twentieth of them, and few enough to descend from all.
stan_start_count <- 40

# Some of the draws, unconstrained, with their lp__; or points round the origin, as Stan itself starts from.
stan_starts <- function(fit, live) {
  size <- rstan::get_num_upars(live)
  if (size == 0) fail("This model has no parameters.")
  around <- list(states = matrix(2 * sin(seq_len(20 * size)^2), ncol = size))
  if (fit@mode != 0) {
    return(around)
  }
  draws <- as.matrix(fit)
  draws <- draws[unique(round(seq(1, nrow(draws), length.out = stan_start_count))), , drop = FALSE]
  # The fit may have saved only some of its parameters, and a draw may have rounded onto a bound.
  states <- lapply(seq_len(nrow(draws)), function(row) {
    tryCatch(stan_unconstrained(live, draws[row, , drop = FALSE]), modescape_error = function(condition) NULL)
  })
  kept <- vapply(states, function(state) length(state) > 0 && all(is.finite(state)), NA)
  if (!any(kept)) {
    return(around)
  }
  sampled <- is.null(stan_other_method(fit)) && "lp__" %in% colnames(draws)
  list(states = do.call(rbind, states[kept]), log_density = if (sampled) draws[kept, "lp__"])
}

# The model that `data` makes must have the density of the fit's own, or of its draws if that is gone.
check_stan_data <- function(fit, live, starts, data) {
  densities <- function(own) apply(starts$states, 1, stan_functions(own, NULL)$log_density)
  loaded <- identical(fit, live)
  rebuilt <- if (loaded) stan_rebuilt(fit, data) else live
  shapes <- function(own) lapply(own@par_dims, as.double)
  same <- identical(shapes(fit), shapes(rebuilt))
  known <- if (loaded) densities(fit) else starts$log_density
  if (!same || !(is.null(known) || same_values(known, densities(rebuilt)))) {
    fail("`data` is not the data of this fit: it gives another density.", "Give the list that the fit was given.")
  }
  if (is.null(known) && fit@mode == 0) {
    caution("`data` cannot be compared with this fit, which lacks the draws of some parameters or their `lp__`.")
  }
}

# Stan lists the names of an array of vectors in another order than their values, so each coordinate is moved
# to see which element follows it. A name keeps its meaning only where the parameter has no constraint.
stan_coordinate_names <- function(live, states) {
  stems <- stan_stems(live@.MISC$stan_fit_instance$unconstrained_param_names(FALSE, FALSE))
  names <- paste0(stems, "_free[", stats::ave(seq_along(stems), stems, FUN = seq_along), "]")
  state <- Find(function(own) !all(is.na(stan_constrained(live, own))), row_list(states))
  if (is.null(state)) {
    return(names)
  }
  before <- stan_constrained(live, state)
  followers <- vapply(seq_along(state), function(i) {
    # Far above rounding, and too near to meet a new error in the generated quantities.
    moved <- state[i] + 1e-6 * max(1, abs(state[i]))
    after <- stan_constrained(live, replace(state, i, moved))
    first <- which(after != before & stan_stems(names(before)) == stems[i])[1]
    free <- isTRUE(before[first] == state[i] && after[first] == moved)
    c(names(before)[first], if (free) "" else "_free")
  }, character(2))
  unclear <- stems %in% stems[is.na(followers[1, ]) | duplicated(followers[1, ])]
  ifelse(unclear, names, paste0(followers[1, ], followers[2, ]))
}

# States as the user's model shows them, or NULL if that is how they are.
constrained_states <- function(states, target) {
  if (is.null(target[["constrain"]])) {
    return(NULL)
  }
  target$revive()
  shown <- do.call(rbind, lapply(row_list(states), target$constrain))
  lost <- rowSums(!is.na(shown)) == 0
  if (any(lost)) {
    free <- intersect(colnames(shown), names(target$init))
    shown[lost, free] <- states[lost, match(free, names(target$init))]
    if (anyNA(shown[lost, ])) {
      caution(
        paste0(
          "The model's generated quantities fail at ", counted(sum(lost), "state"),
          ", where constrained and transformed parameters are shown as NA. Nothing else is affected."
        ),
        "To see them, remove that block from the model."
      )
    }
  }
  shown
}
