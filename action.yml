name: pytest-reliability
description: Record test runs, keep their history, and gate on the faults that are still hidden.

inputs:
  test:
    description: >
      A command that runs pytest, to which the plugin's options are appended. Without it, the
      results of this pipeline's other jobs are fetched.
    default: ""
  report:
    description: Set to false in the jobs of a matrix, which only hand their results over.
    default: "true"
  fail-over:
    description: Fail if more new faults than this are plausible. Without it there is no gate.
    default: ""
  options:
    description: Further options of `pytest-reliability past`, such as --horizon 100.
    default: ""
  ruling:
    description: A command to apply to the history first, such as dismiss 1cc79156 --reason intended
    default: ""
  new-history:
    description: Set to true to start an empty history if none can be restored.
    default: "false"

runs:
  using: composite
  steps:
    - name: Install
      shell: bash
      run: pip install "$GITHUB_ACTION_PATH"

    - name: Test
      if: ${{ inputs.test != '' }}
      shell: bash
      env:
        TEST: ${{ inputs.test }}
        STORE: ${{ runner.temp }}/reliability/${{ github.job }}-${{ strategy.job-index }}/history.db
      # The git history is read once, for the report.
      run: |
        set -- --reliability --reliability-no-git --reliability-store="$STORE"
        eval "${TEST%$'\n'}" '"$@"'

    - name: Hand the results over
      if: ${{ always() && inputs.test != '' }}
      uses: actions/upload-artifact@v7
      with:
        name: reliability-shard-${{ github.job }}-${{ strategy.job-index }}
        # The whole folder: after a kill, results are in history.db-wal.
        path: ${{ runner.temp }}/reliability
        if-no-files-found: error
        overwrite: true

    - name: Fetch the other jobs' results
      if: ${{ inputs.report == 'true' && inputs.test == '' }}
      uses: actions/download-artifact@v8
      with:
        pattern: reliability-shard-*
        path: ${{ runner.temp }}/reliability
        merge-multiple: true

    - name: Restore the history
      if: ${{ !cancelled() && inputs.report == 'true' }}
      uses: actions/cache/restore@v5
      with:
        path: .reliability
        # A cache cannot be changed, so each run saves a new one and restores the newest.
        key: reliability-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: reliability-

    - name: Merge
      id: merge
      if: ${{ !cancelled() && inputs.report == 'true' }}
      shell: bash
      env:
        SHARDS: ${{ runner.temp }}/reliability
        RULING: ${{ inputs.ruling }}
        NEW_HISTORY: ${{ inputs.new-history }}
        BEFORE: ${{ github.event.pull_request.base.sha || github.event.before }}
      # A restore that fails looks like a first run. An empty history could open the gate, and
      # would then be saved over the real one.
      run: |
        is_first_use() {
          case "$BEFORE" in
            "") return 1 ;;
            0000000000*) [ "$GITHUB_RUN_NUMBER" = 1 ] ;;
            *) found=0
               git grep -q pytest-reliability "$BEFORE" -- .github/workflows || found=$?
               [ "$found" = 1 ] ;;
          esac
        }
        if [ ! -s .reliability/history.db ] && [ "$NEW_HISTORY" != true ] && ! is_first_use; then
          echo "::error::The history could not be restored. Run this job again. If the cache is" \
            "gone, restore .reliability from the last artifact, or run once with new-history."
          exit 1
        fi
        pytest-reliability merge .reliability/history.db "$SHARDS"/*/history.db
        if [ -n "$RULING" ]; then xargs pytest-reliability <<< "$RULING"; fi

    - name: Report and gate
      if: ${{ !cancelled() && steps.merge.outcome == 'success' }}
      shell: bash
      env:
        LIMIT: ${{ inputs.fail-over }}
        OPTIONS: ${{ inputs.options }}
      run: |
        status=0
        pytest-reliability past --store .reliability/history.db ${LIMIT:+--fail-over "$LIMIT"} \
          $OPTIONS --html reliability.html --markdown reliability.md || status=$?
        if [ -f reliability.md ]; then cat reliability.md >> "$GITHUB_STEP_SUMMARY"; fi
        exit "$status"

    - name: Save the history
      if: ${{ always() && steps.merge.outcome == 'success' }}
      uses: actions/cache/save@v5
      with:
        path: .reliability
        key: reliability-${{ github.run_id }}-${{ github.run_attempt }}

    - name: Publish the reports and a copy of the history
      if: ${{ always() && steps.merge.outcome == 'success' }}
      uses: actions/upload-artifact@v7
      with:
        name: reliability
        path: |
          reliability.html
          reliability.md
          .reliability
        include-hidden-files: true
        overwrite: true
