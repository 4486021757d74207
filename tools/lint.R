# lintr looks names up in the installed package and then in the workspace, so the helpers that
# scripts and tests share are loaded first.
helpers <- c(
  "inst/validation/report.R", "inst/bench/common.R", "inst/bench/network-peers.R", Sys.glob("tests/testthat/helper-*.R")
)
for (helper in helpers) source(helper)
lints <- lintr::lint_dir(pattern = "[.]R(md)?$")
print(lints)

# A name that two files define would silently take its last value.
defined <- unlist(lapply(dir("R", full.names = TRUE), function(file) {
  lapply(parse(file), function(code) if (is.call(code) && identical(code[[1]], quote(`<-`))) deparse(code[[2]]))
}))
for (name in defined[duplicated(defined)]) message(name, " is defined twice.")
quit(status = length(lints) > 0 || anyDuplicated(defined) > 0)
