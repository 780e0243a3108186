# Copy to .gitlab-ci.yml, and run the first pipeline by hand with NEW_HISTORY. See docs/ci.md.
stages: [test, report, gate]

default:
  image: python:3.13

variables:
  # pytest-reliability is not on PyPI. Give a URL of the form git+https://...@TAG, or a copy in a
  # hidden folder: in any other, pytest would collect its tests as yours.
  RELIABILITY_SOURCE: ./.vendor/pytest-reliability
  # Set this to fail if more new faults than so many are plausible.
  FAULT_LIMIT: ""
  RULING:
    description: A command such as dismiss 1cc79156 --reason intended
    value: ""
  NEW_HISTORY:
    description: Start an empty history if none can be restored
    value: "false"
    options: ["false", "true"]

test:
  stage: test
  image: python:$PYTHON
  parallel:
    matrix:
      - PYTHON: ["3.11", "3.13"]
        SHARD: ["1", "2"]
  script:
    - pip install -r requirements.txt pytest-split
    - pip install "$RELIABILITY_SOURCE"
    # A job that times out uploads nothing, so pytest gets a shorter limit of its own.
    - >
      timeout 45m pytest --splits 2 --group "$SHARD" --reliability --reliability-no-git
      --reliability-store=".shards/$CI_NODE_INDEX/history.db"
    - test -s ".shards/$CI_NODE_INDEX/history.db"
  artifacts:
    when: always
    # The whole folder: after a kill, results are in history.db-wal.
    paths: [.shards/]
    expire_in: 1 week

# This job fails only if the history must not be saved. The gate is the next one.
history:
  stage: report
  when: always
  # One at a time, or two pipelines would each save a history without the other's runs.
  resource_group: reliability-$CI_COMMIT_REF_SLUG
  variables:
    GIT_DEPTH: "0" # all commits and tags
  cache:
    key: reliability-$CI_COMMIT_REF_SLUG
    fallback_keys: [reliability-$CI_DEFAULT_BRANCH]
    unprotect: true # or a branch could not start from the default branch's history
    paths: [.reliability/]
    when: on_success
  script:
    - |
      if [ ! -s .reliability/history.db ] && [ "$NEW_HISTORY" != true ]; then
        echo "The history could not be restored. Run this job again. If the cache is gone," \
          "restore .reliability from the last artifact, or run once with NEW_HISTORY."
        exit 1
      fi
    - pip install "$RELIABILITY_SOURCE"
    - pytest-reliability merge .reliability/history.db .shards/*/history.db
    - if [ -n "$RULING" ]; then xargs pytest-reliability <<< "$RULING"; fi
    - status=0
    - >
      pytest-reliability past ${FAULT_LIMIT:+--fail-over "$FAULT_LIMIT"}
      --html reliability.html --markdown reliability.md || status=$?
    - echo "$status" > gate-status
  artifacts:
    expose_as: Reliability report
    paths: [reliability.html, reliability.md, gate-status, .reliability/]

gate:
  stage: gate
  when: always
  script:
    - cat reliability.md
    - test "$(cat gate-status)" = 0
