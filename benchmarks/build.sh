# shellcheck shell=bash
# Sourced by the commands in this folder: sets root and jar, and builds the jar if it is stale.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jar=$root/benchmarks/target/benchmarks.jar

if [[ ! -f $jar || -n $(find "$root/pom.xml" "$root"/{protocol,sketches,server,benchmarks}/{pom.xml,src/main} -newer "$jar" -print -quit) ]]; then
  echo "Building the benchmarks" >&2
  (cd "$root" && mvn -B -q -Dquick -Dmaven.test.skip -pl benchmarks -am package) >&2
  touch "$jar"
fi
