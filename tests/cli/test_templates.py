import pytest


@pytest.mark.parametrize(
    "selector",
    [
        "--kind vle --components CO2,decane",
        "--params majeed-1983 --kind saturation --components methane --basis reference",
        "--params majeed-1983 --kind hydrate --components methane --inhibitor none --T-K 273 290",
    ],
)
def test_the_recipe_that_init_writes_runs_as_it_stands(run, selector):
    assert run(f"init {selector} -o recipe.toml").returncode == 0
    assert run("fit recipe.toml").returncode == 0
