# Sourced by the checks that use another R, which lies in $prefix. That R sees none of this one's libraries or
# settings, except where its packages come from. $scratch is a folder that is removed at the end.
cran=$(Rscript -e 'cat(getOption("repos")[1])')
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
if [ "$cran" = @CRAN@ ]; then
  echo "utils::chooseCRANmirror(ind = 1, local.only = TRUE)" >"$scratch/profile"
else
  echo "options(repos = c(CRAN = '$cran'))" >"$scratch/profile"
fi
unset R_LIBS R_LIBS_SITE R_HOME
export R_PROFILE_USER=$scratch/profile R_LIBS_USER=$prefix/lib/R/library LANG=C.UTF-8
export MAKEFLAGS=${MAKEFLAGS:--j$(getconf _NPROCESSORS_ONLN)}
