# What differs between kinds of target. A matrix of states has a state in each row, in the form that
# the core reads. Each kind is a list of:
#
# * `discrete`, and `slow` if its density is written in R.
# * `as_list(states)`: what a user gave, one state or several, as a list of states.
# * `encode(states, target, name)`: such a list as a matrix; `decode(row, target)`: a row as a state.
# * `numbers(states, target)`: a numeric matrix to average and plot; `text(states, target)` or NULL.
# * `width(target)`: the numbers in a row. `describe(target)`: what follows its label in print.
# * `live(target)`: the target with what cannot be stored.
# * `preview()`, `ladder()`, `energy_ladder()`, `cells()`, `burn_in()`: defaults of the samplers.
# * `absolute(samples, run, evaluations)`: the samples with absolute volumes, if they can be had.
# * `evaluations(target)`: the default budget of landscape(), and `survey()`: its method.
# * `tree_plot()`, if the tree has a picture of its own; `endless_minima` if no list could hold them all.
# * `postscript(tree)`, if a landscape prints a line of its own.
model_of <- function(target) {
  switch(target$kind %||% "none",
    "function" = continuous_model(slow = TRUE, live = live_function_target),
    compiled = continuous_model(live = live_compiled_target),
    ising = ising_model(),
    discrete = value_model(),
    string = string_model(slow = TRUE, live = live_discrete_target),
    consensus = string_model(),
    parsimony = parsimony_model(),
    segmentation = ,
    isochores = segmentation_model(),
    network = network_model(),
    motif = motif_model(),
    hp = hp_model(),
    continuous_model()
  )
}

is_discrete <- function(target) {
  model_of(target)$discrete
}

check_continuous <- function(target, what, remedy) {
  if (is_discrete(target)) fail(paste(what, "needs a continuous target."), remedy)
}

# A target of target_discrete() may come without a graph.
has_moves <- function(target) {
  !identical(target$kind, "discrete") || !is.null(target$neighbours)
}

check_moves <- function(target) {
  if (!has_moves(target)) {
    fail("This target has no `neighbours`.", "Give them, or give a `move` to `sample_markov()` or `anneal()`.")
  }
}
