import pytest

from pipelines.interrupts import plain_interrupts


def test_a_wrapped_interrupt_comes_out_plain():
    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        raise RuntimeError from KeyboardInterrupt()


def test_errors_that_cause_each_other_come_out_as_they_are():
    first, second = ValueError(), RuntimeError()
    first.__cause__, second.__cause__ = second, first
    with pytest.raises(RuntimeError), plain_interrupts():
        raise second
