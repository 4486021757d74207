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
