most_taxa <- 2000

#' Phylogenies by maximum parsimony
#'
#' A state is an unrooted binary tree, as a `phylo` object of the ape package. Its energy is its
#' length: the fewest changes that explain the alignment on it. [anneal()] finds short trees.
#' [landscape()] shows the *islands*, which are the connected sets of equally short trees that no
#' move shortens, and the barriers between them. `plateau` in [minima()] counts each island's trees.
#'
#' Neighbours differ by pruning one subtree and regrafting it elsewhere. A step is a cycle of Gibbs
#' sampling, in which each subtree in turn chooses among all its places. Minima and barriers are as
#' in [target_discrete()], except that with more than 7 taxa each tree on a plateau takes its nearest
#' exit. A rooted binary tree may be given as a state; its root is ignored.
#'
#' @param alignment Aligned DNA or RNA of 3 to 2000 taxa: a named character vector, as from
#'   [read_sequences()], a character matrix, a `DNAbin` or a `phyDat`. An IUPAC code stands for any
#'   of its bases, and `N`, `X` and `?` for any base. Protein, morphology and a `phyDat` of
#'   another type than DNA are refused.
#' @param gaps `"missing"` takes `-` for any base; `"state"` takes it for a fifth one.
#' @return A `modescape_target`.
#' @family targets
#' @references Keith, Kroese and Bryant (2004). A generalized Markov sampler. *Methodology and
#'   Computing in Applied Probability* 6.
#'
#'   Maddison (1991). The discovery and importance of multiple islands of most-parsimonious trees.
#'   *Systematic Zoology* 40.
#' @examplesIf requireNamespace("ape", quietly = TRUE)
#' data(woodmouse, package = "ape")
#' mice <- target_parsimony(woodmouse)
#' set.seed(1)
#' best <- anneal(mice)
#' best
#' plot(best$state, type = "unrooted")
#' @export
target_parsimony <- function(alignment, gaps = c("missing", "state")) {
  gaps <- check_choice(gaps, c("missing", "state"))
  sequences <- check_alignment(alignment)
  taxa <- length(sequences)
  if (taxa < 3 || taxa > most_taxa) {
    fail(paste0("A tree needs from 3 to ", most_taxa, " sequences, not ", taxa, "."))
  }
  sets <- raw(255)
  sets[utf8ToInt(paste(names(base_sets), collapse = ""))] <- as.raw(base_sets)
  if (gaps == "state") sets[utf8ToInt("-")] <- as.raw(16)
  sites <- nchar(sequences[[1]])
  cells <- vapply(sequences, function(bases) sets[utf8ToInt(bases)], raw(sites), USE.NAMES = FALSE)
  made <- new_object(list(
    kind = "parsimony", label = "Parsimony", taxa = names(sequences), gaps = gaps, cells = matrix(cells, sites)
  ), "target")
  made$excluded <- attr(alignment, "excluded")
  # With ape loaded, trees print and plot as its users expect.
  requireNamespace("ape", quietly = TRUE)
  made$init <- decode_tree(c(rbind(0, seq_len(taxa - 2)), taxa - 1), made)
  made
}

parsimony_model <- function() {
  discrete_model(
    as_list = tree_list, decode = decode_tree, encode = row_by_row(encode_tree),
    text = function(states, target) apply(states, 1, newick_text, newick_labels(target$taxa)),
    width = function(target) 2 * length(target$taxa),
    describe = function(target) {
      excluded <- length(target[["excluded"]])
      paste0(
        "of trees on ", length(target$taxa), " taxa and ", counted(nrow(target$cells), "site"),
        if (excluded > 0) paste0(" (", counted(excluded, "site is", "sites are"), " left out)")
      )
    },
    # About the same time for any number of sites.
    evaluations = function(target) ceiling(2e12 / (2000 + nrow(target$cells)))
  )
}
