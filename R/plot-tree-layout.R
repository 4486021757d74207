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

# Labels under the tips, of these `lines`. Many leaves get theirs turned on end. A tip with the mass `always` is
# labelled further down if there is no room, and at most `most` are labelled otherwise. Sizes are shares of the panel.
tip_labels <- function(tips, lines, span, most, always) {
  turned <- nrow(tips) > 14
  tips$label <- do.call(paste, c(lines, sep = if (turned) "  " else "\n"))
  width <- (if (turned) 0.02 else 0.06) * (nrow(tips) + 1)
  height <- span * if (turned) 0.026 * max(nchar(tips$label)) else 0.06 * length(lines)
  tips$label_top <- label_tops(tips$x, tips$y - 0.03 * span, tips$mass, c(width, height), most, always)
  tips$label_bottom <- tips$label_top - height
  tips[c("angle", "hjust", "vjust")] <- if (turned) list(90, 1, 0.5) else list(0, 0.5, 1)
  tips[!is.na(tips$label_top), ]
}

# NA for a label that is left out.
label_tops <- function(x, y, mass, size, most, always) {
  top <- rep(NA_real_, length(x))
  hit <- function(leaf) which(abs(x - x[leaf]) < size[1] & abs(top - y[leaf]) < size[2])
  for (leaf in order(-mass)) {
    while (mass[leaf] >= always && length(hit(leaf)) > 0) y[leaf] <- min(top[hit(leaf)]) - 1.001 * size[2]
    wanted <- mass[leaf] >= always | sum(!is.na(top)) < most
    if (wanted && length(hit(leaf)) == 0) top[leaf] <- y[leaf]
  }
  top
}

# For each of the leaves `ids` that other minima join first: its place among them, their `count`, and the `energy` at
# which the lowest of them joins.
folded_stubs <- function(tree, ids) {
  joins <- tree_joins(tree)
  leaf <- match(seq_len(minimum_count(tree)), ids, nomatch = 0L)
  loose <- as.integer(leaf == 0)
  stubs <- data.frame(leaf = seq_along(ids), count = 0L, energy = Inf)
  for (i in seq_along(joins$elder)) {
    sides <- c(joins$elder[i], joins$younger[i])
    own <- leaf[sides[1]] <- c(leaf[sides][leaf[sides] > 0], 0L)[1]
    loose[sides[1]] <- sum(loose[sides])
    if (own == 0 || loose[sides[1]] == 0) next
    stubs$count[own] <- stubs$count[own] + loose[sides[1]]
    stubs$energy[own] <- min(stubs$energy[own], tree$merges$energy[i])
    loose[sides[1]] <- 0L
  }
  stubs[stubs$count > 0, ]
}
