from importlib.resources import files

from sparewise.data.make_demo import write_demo


def test_the_bundled_demo_is_what_its_generator_writes(tmp_path):
    write_demo(tmp_path)
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert len(made) == 9
    assert made == {name: (files("sparewise.data") / "demo" / name).read_text() for name in made}
