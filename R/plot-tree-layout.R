# Where the branches of a tree go. Leaves stand one unit apart; the lowest of each branch's children
# goes in the middle, with the later ones on alternate sides.
tree_layout <- function(tree, mass) {
  nodes <- branch_nodes(tree)
  leaves <- minimum_count(tree)
  nodes$mass <- sum_subtrees(c(mass, numeric(nrow(nodes) - leaves)), nodes$parent)
  # Separate parts are the children of one more node.
  children <- split(nodes$id, factor(nodes$parent, c(nodes$id, NA), exclude = NULL))
  under <- as.list(nodes$id)
  flipped <- logical(leaves)
  for (node in seq_along(children)[-seq_len(leaves)]) {
    ranked <- children[[node]][order(nodes$minimum[children[[node]]])]
    lowest <- nodes$minimum[ranked[1]]
    left <- seq_along(ranked) > 1 & (seq_along(ranked) + flipped[lowest]) %% 2 == 1
    under[[node]] <- unlist(under[c(rev(ranked[left]), ranked[!left])])
    flipped[lowest] <- xor(flipped[lowest], length(ranked) %% 2 == 0)
  }
  # A branch carries straight on above its lowest minimum.
  nodes$x <- match(nodes$minimum, under[[length(children)]])
  nodes
}

# A map from energy to height. It is linear unless a few barriers tower over the rest; then it turns
# logarithmic above the typical one.
energy_axis <- function(energies) {
  lowest <- min(energies)
  rise <- energies[energies > lowest + 1e-3] - lowest
  knee <- if (length(rise) > 0) max(stats::quantile(rise, 0.4, names = FALSE), 1) else 1
  span <- max(rise, 0)
  if (span < 8 * knee) {
    breaks <- pretty(lowest + c(0, max(span, 1) * 1.08))
    return(list(height = identity, breaks = breaks, title = "Energy"))
  }
  steps <- as.vector(c(1, 2, 5) %o% 10^(0:ceiling(log10(span))))
  steps <- steps[steps > knee / 2 & steps < 1.5 * span]
  steps <- steps[seq(1, length(steps), by = length(steps) %/% 9 + 1)]
  list(
    height = function(energy) asinh((energy - lowest) / knee),
    breaks = ceiling(lowest) + c(0, steps), title = "Energy (compressed upwards)"
  )
}

# The heaviest leaves whose labels do not run into each other, given as shares of the panel.
spaced_labels <- function(x, y, mass, width, height, most) {
  chosen <- integer()
  for (leaf in order(-mass)) {
    if (length(chosen) >= most) break
    if (!any(abs(x[chosen] - x[leaf]) < width & abs(y[chosen] - y[leaf]) < height)) {
      chosen <- c(chosen, leaf)
    }
  }
  chosen
}
