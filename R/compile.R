with_compile <- function(target, compile) {
  if (!is.logical(compile) || length(compile) != 1) reject("`compile`", "TRUE, FALSE or NA", compile)
  if (!is.na(compile)) target$compile <- compile
  target
}

say_compiled <- function(target) invisible()
