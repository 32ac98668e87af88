# shellcheck shell=bash
# What the steps install and fetch.

# A virtual environment of Python's.
tools=target/python-tools

# Steps run side by side, and installers must not.
alone() {
    mkdir -p target
    (flock 9 && "$@") 9>target/installing.lock
}

# Installs those of some Debian packages that are missing.
install_packages() {
    local package missing=() sudo=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    alone "${sudo[@]}" apt-get update -qq
    alone "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}"
}

install_tree_sitter() {
    alone python3 -m venv "$tools"
    alone "$tools/bin/pip" install --quiet --disable-pip-version-check tree-sitter==0.27.0 \
        tree-sitter-css==0.25.0 tree-sitter-java==0.23.5 tree-sitter-javascript==0.25.0 \
        tree-sitter-json==0.24.8 tree-sitter-python==0.25.0
}

# Unpacks the sources of npm itself into FOLDER/package.
fetch_npm() {
    command -v npm >/dev/null || install_packages nodejs npm
    (cd "$1" && tar xzf "$(npm pack --silent npm@10.9.2)")
}

# The folder of the standard library of Debian's Python.
python_library() {
    /usr/bin/python3 -c 'import sysconfig; print(sysconfig.get_path("stdlib"))'
}
