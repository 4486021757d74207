# Linear algebra.

matrix_product <- function(operation, a, b, rows, terms, columns) {
  size <- rows * columns
  if (size * terms == 0) {
    return(numeric(size))
  }
  # A single row is stored as a column is, and inner products are the quicker way through it.
  if (rows == 1) operation <- "cross_product"
  traced(emit(operation, size, c(whole_span(as_operand(a)), whole_span(as_operand(b))), c(rows, terms, columns)), size)
}

# R's own function tells how vectors are taken, and what names the result has.
product_model <- function(fun, x, y) {
  zeros <- function(x) shaped_like(numeric(length(x)), as_operand(x))
  fun(zeros(x), zeros(y))
}

traced_product <- function(x, y) {
  model <- product_model(`%*%`, x, y)
  shaped_like(matrix_product("product", x, y, nrow(model), length(x) / max(1, nrow(model)), ncol(model)), model)
}

traced_crossprod <- function(x, y = NULL) {
  y <- y %||% x
  model <- product_model(crossprod, x, y)
  shaped_like(matrix_product("cross_product", x, y, nrow(model), length(x) / max(1, nrow(model)), ncol(model)), model)
}

traced_tcrossprod <- function(x, y = NULL) {
  model <- if (is.null(y)) product_model(function(x, y) tcrossprod(x), x, 0) else product_model(tcrossprod, x, y)
  terms <- length(x) / max(1, nrow(model))
  shaped_like(matrix_product("product", x, t(matrix(y %||% x, ncol(model))), nrow(model), terms, ncol(model)), model)
}

as_square <- function(x) {
  x <- as.matrix(as_operand(x))
  if (nrow(x) != ncol(x) || length(x) == 0) refuse("needs a square matrix")
  x
}

traced_chol <- function(x, pivot = FALSE, ...) {
  if (fixed(pivot)) refuse("pivots", final = TRUE)
  x <- as_square(x)
  size <- length(x)
  first <- emit("chol", size + 1L, whole_span(x), nrow(x))
  raise_error_if(traced(first + size))
  shaped_like(traced(first, size), x)
}

traced_backsolve <- function(r, x, k = ncol(r), upper.tri = TRUE, transpose = FALSE) { # nolint: object_name_linter.
  r <- as.matrix(as_operand(r))
  rows <- seq_len(fixed(k))
  r <- r[rows, rows, drop = FALSE]
  sides <- as.matrix(as_operand(x))[rows, , drop = FALSE]
  spans <- c(whole_span(if (fixed(upper.tri)) r else t(r)), whole_span(sides))
  first <- emit("backsolve", length(sides), spans, c(dim(sides), fixed(transpose) == upper.tri))
  result <- traced(first, length(sides))
  if (is.matrix(x)) matrix(result, nrow(sides)) else result
}

traced_forwardsolve <- function(l, x, k = ncol(l), upper.tri = FALSE, transpose = FALSE) { # nolint: object_name_linter.
  traced_backsolve(l, x, k, upper.tri, transpose)
}

traced_chol2inv <- function(x, size = NCOL(x)) {
  traced_crossprod(traced_backsolve(x, diag(fixed(size)), size, transpose = TRUE))
}

traced_solve <- function(a, b, tol = .Machine$double.eps, ...) {
  a <- as_square(a)
  order <- nrow(a)
  if (missing(b)) b <- matrix(diag(order), order, dimnames = list(NULL, rownames(a)))
  b <- as_operand(b)
  if (NROW(b) != order) refuse("has matrices that do not conform")
  size <- length(b)
  if (is.complex(a)) {
    spans <- c(whole_span(a), whole_span(b), whole_span(fixed(tol)))
    first <- emit("solve", size + 1L + length(a) + order, spans, c(order, NCOL(b)))
    raise_error_if(traced(first + size))
    result <- traced(first, size)
  } else {
    # Factored once, here. Rows of the triangular factor are in the order of its pivots.
    solve(a, numeric(order), tol = fixed(tol))
    factors <- qr(a, LAPACK = TRUE)
    result <- traced_backsolve(qr.R(factors), traced_crossprod(qr.Q(factors), b))[order(factors$pivot), ]
  }
  if (!is.matrix(b)) {
    return(stats::setNames(as.vector(result), colnames(a)))
  }
  labels <- list(colnames(a), colnames(b))
  matrix(result, order, dimnames = if (length(unlist(labels)) > 0) labels)
}

traced_determinant <- function(x, logarithm = TRUE, ...) {
  if (!is.matrix(x)) refuse("needs a square matrix")
  x <- as_square(x)
  first <- emit("determinant", 2L + length(x) + nrow(x), whole_span(x), nrow(x))
  list(modulus = if (fixed(logarithm)) traced(first) else call_base("exp", traced(first)), sign = traced(first + 1L))
}

# Rotations are slower than R's own method for matrices of a higher order.
largest_spectrum <- 24

# The signs of eigenvectors are whatever R's LAPACK makes them, so they are not offered.
traced_eigen <- function(x, symmetric, only.values = FALSE) { # nolint: object_name_linter.
  x <- as_square(x)
  if (nrow(x) > largest_spectrum) refuse("is of a matrix too large to gain from compiling", final = TRUE)
  raise_error_if(negation(call_base("all", call_base("is.finite", x))))
  if (missing(symmetric) || !fixed(symmetric)) defer_unless(call_base("isSymmetric", x))
  first <- emit("eigenvalues", nrow(x) + length(x), whole_span(x), nrow(x))
  list(values = traced(first, nrow(x)), vectors = if (!fixed(only.values)) void("that only R can give: eigenvectors"))
}

# Distances are known by their `Size`, since a traced value has no class.
traced_as_matrix <- function(x, ...) {
  size <- attr(x, "Size")
  if (is.null(size)) {
    return(blended(as.matrix(x), list(x)))
  }
  labels <- attr(x, "Labels") %||% seq_len(size)
  places <- matrix(0L, size, size)
  places[lower.tri(places)] <- seq_along(x)
  matrix(c(0, x)[places + t(places) + 1L], size, dimnames = list(labels, labels))
}

# With one number alone, diag() takes it for a size.
traced_diag <- function(x = 1, nrow, ncol, names = TRUE) {
  if (length(x) == 1 && !is.matrix(x) && missing(nrow) && missing(ncol)) refuse(varying_length)
  sizes <- fixed(c(if (!missing(nrow)) list(nrow = nrow), if (!missing(ncol)) list(ncol = ncol), names = names))
  blended(do.call(diag, c(list(x), sizes)), list(x, if (!is.matrix(x)) 0))
}
