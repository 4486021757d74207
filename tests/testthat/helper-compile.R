# The translator apart from any run.

plain_target <- function(log_density, init, data = list(), lower = -Inf, upper = Inf) {
  size <- length(init)
  list(
    kind = "function", log_density = log_density, init = init + 0, data = data, lower = rep_len(lower, size),
    upper = rep_len(upper, size), vectorised = FALSE
  )
}

# Unchecked, so that a test sees a wrong translation and not its rejection.
program_of <- function(target) translate_function_of_state(target, traced_log_density, new.env())

values_in_r <- function(target, states) {
  live <- live_function_target(target)
  lapply(seq_len(nrow(states)), function(i) quiet_value_in_r(live, states[i, ]))
}

states_near <- function(init, count, spread) {
  matrix(init, count, length(init), byrow = TRUE) + stats::rnorm(count * length(init), 0, spread)
}

# Where R fails, the program must defer.
expect_values_of_r <- function(target, program, states, label, tolerance = 1e-10) {
  truth <- values_in_r(target, states)
  fails <- vapply(truth, is.null, NA)
  truth <- replace(rep(NaN, nrow(states)), !fails, unlist(truth))
  for (abreast in c(FALSE, TRUE)) {
    run <- run_program(program, states, abreast = abreast)
    same <- run$values == truth | abs(run$values - truth) <= tolerance * pmax(1, pmin(abs(truth), abs(run$values)))
    wrong <- which(run$deferred != fails | ifelse(is.na(truth), !is.na(run$values), !same %in% TRUE))
    if (length(wrong) > 0) break
  }
  testthat::expect(length(wrong) == 0, paste(
    label, "gives", format(run$values[wrong[1]], digits = 15), if (isTRUE(run$deferred[wrong[1]])) "(deferred)",
    if (abreast) "abreast", "and R", format(truth[wrong[1]], digits = 15), "at", toString(states[wrong[1], ])
  ))
}

# Differences of R's own values, of fourth order. A slope is judged where two steps agree, so away from kinks.
expect_slopes_of_r <- function(target, program, state, label, tolerance = 1e-6) {
  slopes <- run_program(program, t(state), gradient = TRUE)$gradients[1, ]
  coordinates <- utils::head(seq_along(state), 12)
  truth <- vapply(coordinates, function(i) {
    step <- 1e-4 * max(abs(state[i]), 0.1)
    states <- t(vapply(step * c(1, -1, 2, -2), function(shift) replace(state, i, state[i] + shift), state))
    sides <- vapply(values_in_r(target, matrix(states, 4)), function(value) value %||% NaN, 0)
    near <- (sides[1] - sides[2]) / (2 * step)
    far <- (sides[3] - sides[4]) / (4 * step)
    sound <- abs(near - far) + 1e-13 * abs(sides[1]) / step < 100 * tolerance * max(1, abs(near))
    if (isTRUE(sound)) (4 * near - far) / 3 else NA
  }, 0)
  wrong <- which(!is.na(truth) & !(abs(slopes[coordinates] - truth) <= tolerance * pmax(1, abs(truth))) %in% TRUE)
  testthat::expect(length(wrong) == 0, paste(
    label, "has the slope", slopes[wrong[1]], "and R", truth[wrong[1]], "in coordinate", wrong[1], "at", toString(state)
  ))
  invisible(sum(!is.na(truth)))
}

expect_compiles <- function(log_density, init, ..., spread = 0.3, label = format_code(body(log_density))) {
  target <- plain_target(log_density, init, ...)
  program <- tryCatch(program_of(target), modescape_obstacle = conditionMessage)
  if (is.character(program)) {
    return(testthat::fail(paste(label, "does not compile:", program)))
  }
  states <- rbind(unname(init), states_near(init, 8, spread))
  expect_values_of_r(target, program, states, label)
  judged <- vapply(1:3, function(row) expect_slopes_of_r(target, program, states[row + 1, ], label), 0L)
  if (sum(judged) == 0) judged <- expect_slopes_of_r(target, program, states[1, ] + 1e-3, label)
  testthat::expect_gt(sum(judged), 0, label = label)
}

obstacle_of <- function(log_density, init = c(0.5, 1), ...) {
  translation_of(plain_target(log_density, init, ...))$obstacle
}

function_of <- function(name, body) {
  rlang::new_function(stats::setNames(list(rlang::missing_arg()), name), body, parent.frame())
}
