# What the scripts that run Liberty and Payara share. They set $kit to their own folder first.
root=$(cd "$kit/../../../.." && pwd)
downloads=$root/interop-tests/target/$(basename "$kit")
bin=${JAVA_HOME:+$JAVA_HOME/bin/}

usage() { echo "usage: $0 fetch | run FOLDER PORT..." >&2; exit 2; }

# fetch ARTIFACT: unpacks the server, and puts Derby's jars beside it.
fetch() {
  local done=$downloads/unpacked-${1//:/-} jar
  [[ ! -f $done ]] || return 0
  rm -rf "$downloads"
  mvn -B -q -N -f "$root/pom.xml" dependency:unpack -Dartifact="$1" -DoutputDirectory="$downloads" \
    -DmarkersDirectory="$downloads/markers" -Dmdep.overWriteReleases=true >&2
  for jar in derby derbyshared derbytools; do
    mvn -B -q -N -f "$root/pom.xml" dependency:copy -Dartifact="org.apache.derby:$jar:10.16.1.1" \
      -DoutputDirectory="$downloads/derby" >&2
  done
  touch "$done"
}

# build_war CLASSPATH DRAFT OUT: compiles the sample application into the folder DRAFT, and packs that.
build_war() {
  "${bin}javac" -J-XX:TieredStopAtLevel=1 --release 17 -proc:none -cp "$1" -d "$2/WEB-INF/classes" \
    "$kit"/../ledger/src/ledger/*.java "$kit"/src/ledger/*.java
  "${bin}jar" --create --file "$3" -C "$2" .
}
