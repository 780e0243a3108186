def test_a_very_short_horizon_alone_gives_no_stop(project):
    code = "".join(f"def f{n}():\n    return {{}}['{n}']\n" for n in range(8))
    tests = "".join(f"def test_f{n}():\n    shop.f{n}()\n" for n in range(8))
    tests += "".join(f"def test_fine_{n}():\n    assert {n} + 1\n" for n in range(60))
    project.write({"shop.py": code, "test_shop.py": f"import shop\n{tests}"})
    report = project.record("--reliability-horizon=1", "--reliability-fail-over=1").report
    assert report["forecast"]["expected"] < 1
    assert (report["advice"]["decision"], report["gate"]["passed"]) == ("continue", True)
