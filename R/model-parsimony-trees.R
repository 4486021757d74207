# Trees of the ape package, and the codes that the core uses for them: see Topology there.

tree_list <- function(trees) {
  if (inherits(trees, "phylo") || !is.list(trees) || length(trees) == 0) {
    return(list(trees))
  }
  shared <- attr(trees, "TipLabel")
  lapply(unclass(trees), function(tree) if (is.null(shared)) tree else replace(tree, "tip.label", list(shared)))
}

decode_tree <- function(code, target) {
  structure(
    list(edge = core_tree_edges(code), tip.label = target$taxa, Nnode = length(target$taxa) - 2L),
    class = "phylo", order = "cladewise"
  )
}

encode_tree <- function(tree, target, name) {
  if (!inherits(tree, "phylo") || !is.numeric(tree$edge) || !identical(ncol(tree$edge), 2L)) {
    reject(name, "a tree of class phylo", tree)
  }
  labels <- tree$tip.label
  for (label in c(setdiff(target$taxa, labels), setdiff(labels, target$taxa), labels[duplicated(labels)])) {
    fail(paste0("The tips of ", name, " must be the sequences, each once, but ", quoted(label), " is not."))
  }
  code <- core_tree_code(tree$edge, match(labels, target$taxa))
  if (length(code) == 0) {
    fail(paste(name, "is not a binary tree."), "Resolve its polytomies with `ape::multi2di()`.")
  }
  code
}

newick_labels <- function(labels) {
  ifelse(grepl("^[A-Za-z0-9_.|/-]+$", labels), labels, paste0("'", gsub("'", "''", labels, fixed = TRUE), "'"))
}

newick_text <- function(code, labels) {
  pending <- character(length(code))
  top <- 0
  # The first inner node is the root, which has tip 1 as a third child.
  for (tip in rev(code[-1])) {
    top <- top + if (tip > 0) 1 else -1
    pending[top] <- if (tip > 0) labels[tip + 1] else paste0("(", pending[top + 1], ",", pending[top], ")")
  }
  paste0("(", labels[1], ",", pending[2], ",", pending[1], ");")
}

# For each entry of a code after the first: the `tips` under it, and the name of its `split`, by the smaller side. That
# is NA for a tip and for the root.
tree_clades <- function(code, target) {
  nodes <- code[-1]
  tips <- children <- vector("list", length(nodes))
  pending <- integer()
  for (n in rev(seq_along(nodes))) {
    if (nodes[n] == 0) children[[n]] <- pending[1:2]
    tips[[n]] <- if (nodes[n] > 0) nodes[n] + 1 else unlist(tips[children[[n]]])
    pending <- c(n, setdiff(pending, children[[n]]))
  }
  taxa <- target$taxa
  split <- vapply(tips, function(own) {
    side <- if (2 * length(own) <= length(taxa)) taxa[sort(own)] else taxa[-own]
    if (length(side) > 1) paste0("{", paste(side, collapse = ","), "}") else NA_character_
  }, "")
  list(tips = tips, children = children, split = split, top = pending)
}

# Cladograms that hang from the first taxon. Children stand in the order of their first tips, so like trees look alike.
tree_pictures <- function(states, target) {
  lapply(row_list(states), function(code) {
    clades <- tree_clades(code, target)
    count <- length(clades$tips)
    first <- vapply(clades$tips, min, 0)
    parent <- rep(count + 1, count)
    above <- depth <- numeric(count + 1)
    children <- c(clades$children, list(clades$top))
    for (n in c(count + 1, seq_len(count))) {
      own <- children[[n]][order(first[children[[n]]])]
      parent[own] <- n
      above[own] <- above[n] + cumsum(c(0, lengths(clades$tips[own])))[seq_along(own)]
    }
    for (n in rev(seq_len(count))) depth[parent[n]] <- max(depth[parent[n]], depth[n] + 1)
    x <- 1 - depth / depth[count + 1]
    y <- c(-above[seq_len(count)] - (lengths(clades$tips) + 1) / 2, 0)
    own <- seq_len(count)
    leaves <- which(lengths(clades$tips) == 1)
    lines <- data.frame(
      x = c(x[parent], x[parent], 0), y = c(y[own], y[parent], 0), xend = c(x[own], x[parent], 1),
      yend = c(y[own], y[own], 0), arrow = FALSE, feature = c(clades$split, rep(NA, count + 1))
    )
    # A blank label keeps room for the names.
    labels <- data.frame(
      x = c(rep(1.02, length(leaves) + 1), 1.1 + 0.05 * max(nchar(target$taxa))), y = c(0, y[leaves], 0),
      label = c(target$taxa[c(1, first[leaves])], ""), hjust = 0
    )
    list(lines = lines, labels = labels)
  })
}
