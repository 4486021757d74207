# The peers of networks.R, set to plain BDeu or BGe with at most four parents, which all of them offer.
# bnlearn needs R 4.4: on an older R, PEER_RSCRIPT may name the Rscript of a newer one that has it.

peer_has <- function(package) {
  found <- in_peer_r(function(package) requireNamespace(package, quietly = TRUE), package)
  if (!found) message("Skipped, for want of ", package, "; PEER_RSCRIPT may name the Rscript of an R that has it.")
  found
}

bnstruct_graph <- function(data, algorithm) {
  codes <- vapply(data, function(column) as.integer(factor(column)), integer(nrow(data)))
  set <- bnstruct::BNDataset(codes, rep("D", ncol(data)), names(data), apply(codes, 2, max))
  found <- suppressMessages(bnstruct::learn.structure(bnstruct::BN(set), set, algo = algorithm, max.parents = 4))
  unname(bnstruct::dag(found))
}

# A search gives a list of runs, each with its `seconds` of processor time and its `graph`.
bnstruct_search <- function(data, algorithm) {
  took <- system.time(graph <- bnstruct_graph(data, algorithm))
  list(list(seconds = sum(took[1:2]), graph = graph))
}

bnlearn_settings <- list(
  "hc()" = list("hc"),
  "tabu()" = list("tabu"),
  "tabu(tabu = 50)" = list("tabu", tabu = 50),
  "hc(restart = 30, perturb = 3)" = list("hc", restart = 30, perturb = 3),
  "hc(restart = 30, perturb = 30)" = list("hc", restart = 30, perturb = 30)
)

# Factors get BDeu, and numbers BGe.
bnlearn_search <- function(data, setting, repeats) {
  measured <- is.double(data[[1]])
  data[] <- lapply(data, if (measured) function(column) c(scale(column)) else factor)
  prior <- if (measured) list(nu = 0 * colMeans(data), iss.mu = 1, iss.w = ncol(data) + 2) else list(iss = 1)
  type <- if (measured) "bge" else "bde"
  method <- getExportedValue("bnlearn", setting[[1]])
  set.seed(1)
  lapply(seq_len(repeats), function(k) {
    took <- system.time(graph <- do.call(method, c(list(data, score = type, maxp = 4), prior, setting[-1])))
    score <- do.call(bnlearn::score, c(list(graph, data, type = type), prior))
    list(seconds = sum(took[1:2]), graph = bnlearn::amat(graph), score = score)
  })
}

# An estimate of edges gives its `seconds`, and the chance that each two nodes are `joined` either way.
bnstruct_edges <- function(data) {
  resampled <- function() bnstruct_graph(data[sample(nrow(data), replace = TRUE), ], "sm")
  took <- system.time(found <- Reduce(`+`, replicate(50, resampled(), FALSE)) / 50)[["elapsed"]]
  list(seconds = took, joined = found + t(found))
}

bnlearn_edges <- function(data, method) {
  data[] <- lapply(data, factor)
  settings <- list(score = "bde", iss = 1, maxp = 4)
  run <- function() {
    if (method == "bootstrap") {
      return(bnlearn::boot.strength(data, algorithm = "tabu", algorithm.args = settings))
    }
    bnlearn::bf.strength(do.call(bnlearn::tabu, c(list(data), settings)), data, score = "bde", iss = 1)
  }
  set.seed(1)
  # The first call loads packages.
  suppressMessages(run())
  took <- system.time(found <- run())[["elapsed"]]
  joined <- matrix(0, ncol(data), ncol(data), dimnames = list(names(data), names(data)))
  joined[cbind(found$from, found$to)] <- found$strength
  list(seconds = took, joined = joined)
}
