continuous_model <- function(...) {
  with_changes(list(
    discrete = FALSE, slow = FALSE, live = unclass,
    encode = function(states, target, name) bind_coordinates(states, target, name),
    decode = function(row, target) row,
    numbers = function(states, target) states,
    width = function(target) length(target$init),
    describe = function(target) paste("of", counted(length(target$init), "coordinate")),
    preview = continuous_preview, ladder = continuous_ladder, energy_ladder = continuous_energy_ladder,
    cells = continuous_cells, absolute = bridged_samples, landscape = continuous_landscape,
    # Continuous moves have a covariance to learn.
    burn_in = function(target) c(ladder = 2000 + 100 * length(target$init), cells = 20000),
    evaluations = function(target) 4e6 * max(1, length(target$init) / 10)
  ), ...)
}

discrete_model <- function(...) {
  with_changes(list(
    discrete = TRUE, slow = FALSE, live = unclass,
    numbers = function(states, target) matrix(0, nrow(states), 0),
    preview = discrete_preview, ladder = discrete_ladder, energy_ladder = discrete_energy_ladder,
    cells = discrete_cells, absolute = recurring_samples, landscape = discrete_landscape,
    burn_in = function(target) c(ladder = 2000, cells = 20000),
    evaluations = function(target) 2e6
  ), ...)
}
