name: Set up Smalti
description: Puts the job's later steps on Smalti, a Vulkan driver that runs on the CPU
inputs:
  flags:
    description: Flags of `smalti env`, such as --wgpu or --gl
    default: ""
  tarball:
    description: A tarball from `packaging/build tarball`. Without one, Smalti is built from source and cached.
    default: ""
runs:
  using: composite
  steps:
    - id: source
      if: inputs.tarball == ''
      shell: bash
      working-directory: ${{ github.action_path }}
      run: |
        digest=$(find . -type f -not -path './.git/*' -not -path './target/*' -print0 | sort -z | xargs -0 sha256sum | sha256sum)
        echo "key=smalti-$(uname -m)-$(getconf GNU_LIBC_VERSION | tr ' ' -)-${digest%% *}" >>"$GITHUB_OUTPUT"
    - if: inputs.tarball == ''
      uses: actions/cache@v4
      with:
        path: ${{ runner.temp }}/smalti-package
        key: ${{ steps.source.outputs.key }}
    - shell: bash
      env:
        FLAGS: ${{ inputs.flags }}
        TARBALL: ${{ inputs.tarball }}
      run: |
        if [[ -z $TARBALL ]]; then
          cache=$RUNNER_TEMP/smalti-package
          compgen -G "$cache/*.tar.gz" >/dev/null || "$GITHUB_ACTION_PATH/packaging/build" tarball --output "$cache"
          TARBALL=$(echo "$cache"/*.tar.gz)
        fi
        "$GITHUB_ACTION_PATH/packaging/action" "$TARBALL" "$FLAGS"
