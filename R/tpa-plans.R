# A plan is a nested family ready to run. Its sets shrink from level `shell` to level `centre`. With
# `sign` 1 the centre's measure is known and the shell's is wanted; with -1 it is the other way.

new_plan <- function(name, target, exact, shell, centre, sign = 1, evaluations = 0, ...) {
  list(
    name = name, target = target, exact = exact, shell = shell, centre = centre, sign = sign,
    evaluations = evaluations, ...
  )
}

family_plans <- function(x, family, settings, run) {
  if (is_object(x, "family")) {
    return(list(new_plan("user's", NULL, x$exact, x$shell, x$centre, family = x)))
  }
  family <- check_choice(family, c("auto", "parameter", "likelihood", "temperature"))
  target <- if (is_object(x, "target")) x else x$samples$target
  if (is.null(target)) fail("This landscape has no target.", "Give `target` to `as_samples()`.")
  names <- applicable_families(target, family, settings)
  if (identical(names, "temperature")) {
    return(list(model_of(target)$temperature_plan(x, target, settings, run)))
  }
  exact_box <- model_of(target)$exact_box
  if (identical(names, "parameter") && !is.null(exact_box) && is.null(target$tilt)) {
    return(list(do.call(new_plan, c(list("parameter", target, TRUE, Inf), exact_box(target, settings)))))
  }
  chain_plans(x, target, names, settings, run)
}

chain_plans <- function(x, target, names, settings, run) {
  check_proper_prior(target, run)
  fit <- guiding_landscape(x, run)
  target <- boxed_target(target)
  plans <- list(
    if ("parameter" %in% names) parameter_plan(target, fit, settings),
    if ("likelihood" %in% names) likelihood_plan(target, fit, settings, length(names) > 1)
  )
  lapply(Filter(Negate(is.null), plans), guided_plan, x, fit, settings)
}

guiding_landscape <- function(x, run) {
  if (is_object(x, "landscape")) x else model_of(x)$landscape(x, model_of(x)$evaluations(x) / 5, NULL, run)
}

# A plan whose chains rely on the modes of `fit`, which is the landscape of `x`.
guided_plan <- function(plan, x, fit, settings) {
  if (is_object(x, "target")) plan$evaluations <- plan$evaluations + fit$evaluations
  with_problems(c(plan, steps = list(settings$steps)), problems_caused_by(problems_of(fit), c("density", "search")))
}

# Nested boxes end at the seam of an angle, as at any bound.
boxed_target <- function(target) {
  target[c("periodic", "symmetries")] <- NULL
  target
}

continuous_families <- function(target) {
  if (length(target$init) > most_narrow) {
    fail(
      paste0("The target has ", length(target$init), " coordinates; the limit for this method is ", most_narrow, "."),
      "Use `evidence(landscape(target))`."
    )
  }
  if (!is.null(target[["simplex"]])) {
    fail("TPA needs states that fill a box, and a `simplex` does not.", "Use `evidence(landscape(target))`.")
  }
  boxed <- all(is.finite(c(target$lower, target$upper)))
  c("parameter", if (has_prior(target)) "likelihood", if (has_prior(target) || boxed) "temperature")
}

applicable_families <- function(target, family, settings) {
  possible <- model_of(target)$families(target)
  cooled <- settings$temperature != 1 || !is.null(settings$log_states)
  if (family == "auto" && cooled) family <- "temperature"
  if (!family %in% c("auto", possible)) {
    fail(paste0("The ", family, " family does not apply to this target."), family_remedy(family, possible))
  }
  if (cooled && family != "temperature") {
    fail("`temperature` and `log_states` belong to the temperature family.", "Leave them out.")
  }
  if (family != "auto") {
    return(family)
  }
  # Unless it is asked for, the temperature family is only for targets that have no other.
  boxed <- !is.null(model_of(target)$exact_box) || !is.null(c(settings$centre, settings$half_width))
  if (boxed || length(possible) == 1) possible[1] else setdiff(possible, "temperature")
}

family_remedy <- function(family, possible) {
  if (!"parameter" %in% possible) {
    return("Use `family = \"temperature\"`.")
  }
  paste0("It needs a prior: use `target_bayes()`", if (family == "temperature") ", or give finite bounds", ".")
}

# A proper posterior may have an improper prior, but then its integral is no evidence.
check_proper_prior <- function(target, run) {
  if (is.null(target[["log_prior"]])) {
    return(invisible())
  }
  prior <- target
  prior[c("log_density", "log_prior", "gradient", "data", "add_prior_slope")] <-
    list(target$log_prior, NULL, NULL, list(), FALSE)
  withCallingHandlers(
    continuous_preview(prior, list(states = t(target$init)), 0, FALSE, run),
    modescape_error = function(condition) {
      if (grepl("improper", conditionMessage(condition), fixed = TRUE)) {
        fail(
          "The prior is improper, so the evidence is not defined, and no number of runs would give it.",
          "Use a prior that integrates to 1, or give finite bounds."
        )
      }
    }
  )
}

box_within <- function(target, middle, half_width) {
  list(lower = pmax(target$lower, middle - half_width), upper = pmin(target$upper, middle + half_width))
}

box_energies <- function(target, box, count, threads = 1) {
  run_core(core_box_energies, c(box, count = count), new_run(draw_seed(), threads), target)
}

# The largest box in which the density nowhere stands much above its mean.
central_box <- function(target, middle, scale, settings) {
  if (!is.null(settings$centre)) middle <- check_starts(settings$centre, target, "`centre`")$states[1, ]
  half_width <- settings$half_width
  check_numbers(half_width, above = 0, size = c(1, length(middle)), optional = TRUE)
  peak <- -start_energy(target, middle)
  shrinking <- if (is.null(half_width)) 0:200
  for (size in 2 * 0.8^shrinking) {
    half_width <- size * scale
    heights <- -box_energies(target, box_within(target, middle, half_width), 200)
    if (isTRUE(mean(exp(heights - max(heights, peak))) > 0.4)) break
  }
  half_width <- rep_len(half_width, length(middle))
  list(
    centre = half_width[1], middle = unname(middle), scale = half_width / half_width[1], peak = peak,
    evaluations = 200 * max(0, round(log(half_width[1] / scale[1] / 2, 0.8)) + 1) * (length(shrinking) > 0)
  )
}

# Typical states of each domain that holds any mass, to which the core fits its jumps.
domain_clouds <- function(fit) {
  weight <- domain_weights(fit, 1)
  mass <- domain_masses(fit, 1)$mass
  dimension <- ncol(fit$samples$states)
  heavy <- utils::head(order(-mass), max(1, min(100, sum(mass > 1e-6))))
  lapply(heavy, function(id) {
    own <- weight * (fit$domain == id)
    if (!any(own > 0)) own <- weight
    size <- min(4000, max(20, effective_size(own)))
    list(
      states = fit$samples$states[systematic_rows(own, ceiling(size)), , drop = FALSE], id = id,
      weight = mass[id] + 0.1 / length(heavy),
      components = max(1, min(ceiling(8 * mass[id]), size %/% (50 * dimension + dimension^2)))
    )
  })
}

spread_of <- function(states) {
  spread <- apply(states, 2, stats::sd)
  ifelse(is.finite(spread) & spread > 0, spread, 1)
}

typical_states <- function(fit) {
  list(states = fit$samples$states[systematic_rows(weights_at(fit$samples, 1), 20000), , drop = FALSE])
}

parameter_plan <- function(target, fit, settings) {
  clouds <- domain_clouds(fit)
  cloud <- clouds[[1]]$states
  mode <- fit$minima$states[clouds[[1]]$id, ]
  # A box around a mode that is far from the mass, as at a pole or down a funnel, would be tiny.
  heights <- energies(target, cloud)
  remote <- stats::median(heights) - fit$minima$energy[clouds[[1]]$id] > 2 + ncol(cloud)
  if (remote || fit$minima$unbounded[clouds[[1]]$id]) mode <- cloud[order(heights)[ceiling(nrow(cloud) / 4)], ]
  boxes <- central_box(target, mode, spread_of(cloud), settings)
  do.call(new_plan, c(
    list("parameter", target, FALSE, Inf), boxes,
    list(clouds = clouds, starts = typical_states(fit), window = 8 * spread_of(cloud))
  ))
}

log_likelihoods <- function(target, states) {
  run_core(core_log_likelihoods, list(states = states), target = target)
}

# NULL if it is `optional` and cannot be had.
likelihood_plan <- function(target, fit, settings, optional) {
  # By Hoeffding's bound, so many draws put their median below the prior's quantile 0.6.
  states <- target_prior_draws(target, ceiling(50 * log(2 / settings$delta)) + 20 * length(target$init))
  median <- stats::quantile(log_likelihoods(target, states), 0.5, type = 1, names = FALSE)
  if (median == -Inf && !optional) {
    fail("The likelihood is zero for most of the prior.", "Use `family = \"parameter\"`.")
  }
  if (median == -Inf) {
    return(NULL)
  }
  c(
    new_plan("likelihood", target, FALSE, Inf, median, evaluations = nrow(states), starts = typical_states(fit)),
    moves_between(fit, states)
  )
}

# For chains that go all the way between a landscape and the `states` of a reference.
moves_between <- function(fit, states) {
  list(
    clouds = c(domain_clouds(fit), list(list(states = states, weight = 1, components = 1))),
    window = 4 * pmax(apply(states, 2, stats::IQR), spread_of(typical_states(fit)$states))
  )
}
