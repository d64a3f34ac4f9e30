from gpusieve.selfcheck import check


def test_the_self_check_passes(kernels, capsys):
    assert check(kernels)
    assert "FAIL" not in capsys.readouterr().out
