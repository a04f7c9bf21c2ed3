import pytest

from sparewise.errors import InputError
from sparewise.nightly.run import run_plan
from sparewise.report.overview import read_overview
from sparewise.report.summary import print_summary
from sparewise.warehouse.reading import open_warehouse
from tests.folders import write_folder
from tests.plans import warehouse_alone

VALUE = "select stock_value from run_totals order by run_id"


def jump(output):
    with open_warehouse(output) as connection:
        return read_overview(connection).jump


@pytest.mark.slow
def test_the_summary_and_the_report_open_with_a_jump(folder, output, query, capsys):
    with warehouse_alone():
        run_plan(folder, output)
    run_plan(write_folder(folder, rates={19: 8}, costs={2: 900}), output)
    (before,), (now,) = query(output, VALUE)
    [(by_demand,)] = query(output, "select sum(change_value) from plan_changes where sku = 'P19'")
    with open_warehouse(output) as connection:
        print_summary(connection, output)
    first, *causes = capsys.readouterr().out.splitlines()[:3]
    assert first.startswith(f"The value of the levels rose by {now / before - 1:.1%} since")
    assert f"+{by_demand:,.0f} from demand, in 1 part (most in P19" in causes[0]
    assert "from new unit costs" in causes[1]
    page = (output / "report.html").read_text()
    assert page.index("The value of the levels rose") < page.index(
        "What is the plan expected to cost?"
    )


def test_an_ordinary_night_has_no_jump(first_night, night, folder, output):
    assert jump(output) is None
    write_folder(folder, rates={3: 1.5})
    night()
    assert jump(output) is None


@pytest.mark.slow
def test_a_jump_is_held_back_until_forced(first_night, night, folder, output, query):
    settings = "[nightly]\nhold_back = true"
    write_folder(folder, settings=settings, rates=dict.fromkeys(range(20), 0.5))
    for _ in range(2):
        with pytest.raises(InputError, match=r"(?s)fell by .* from demand, in 20 parts.*--force"):
            night()
    assert len(query(output, VALUE)) == 1
    assert night(force=True).parts_resumed == 20
    assert "fell" in jump(output).headline
