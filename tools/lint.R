# lintr looks names up in the installed package and then in the workspace, so the helpers that
# scripts and tests share are loaded first.
helpers <- c("inst/validation/report.R", "inst/bench/common.R", Sys.glob("tests/testthat/helper-*.R"))
for (helper in helpers) source(helper)
lints <- lintr::lint_dir(pattern = "[.]R(md)?$")
print(lints)
quit(status = length(lints) > 0)
