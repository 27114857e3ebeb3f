from tslab import studies, widgets


def test_the_sliders_move_the_savings():
    explorer = widgets.replacement_policies()
    explorer.controls["spread"].value = 0
    saved = f"{studies.pump_policies(spread=0).summary().saving['age']:.0%}"
    assert repr(explorer).count(saved) == 4
    explorer.controls["shape"].value = 0.5
    assert "No limit pays" in repr(explorer)
