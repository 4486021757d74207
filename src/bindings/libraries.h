// Third-party includes only: their warnings are not ours to fix.
#pragma once
#pragma GCC system_header

#include <Rcpp/Lightest>
