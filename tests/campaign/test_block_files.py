"""No damage to a folder changes a result unnoticed."""

import shutil
from pathlib import Path

import pytest

import simrm
from simrm.campaign.block_files import DamagedBlockError, read_block

OLD = Path(__file__).parents[1] / "promises" / "format-1" / "plain-folder"
RUN = "five-class", ["fcfs", "emsr-b"], 4


@pytest.mark.parametrize("written_by", ["this version", "0.1.0"])
def test_every_byte_of_a_block_flipped_in_turn(written_by, tmp_path):
    folder = tmp_path / "out"
    if written_by == "0.1.0":
        shutil.copytree(OLD, folder)
    else:
        simrm.compare(*RUN, out=folder)
    (file,) = folder.glob("replications/*")
    sound = file.read_bytes()
    block = read_block(file, 0, range(4), 2)
    unnoticed = 0
    for place, byte in enumerate(sound):
        file.write_bytes(sound[:place] + bytes([byte ^ 1 << place % 8]) + sound[place + 1 :])
        try:
            found = read_block(file, 0, range(4), 2)
        except DamagedBlockError:
            continue
        unnoticed += 1
        assert found.revenue.tolist() == block.revenue.tolist(), place
        assert repr(found.counts) == repr(block.counts), place
    assert written_by == "0.1.0" or unnoticed <= len("simrm.sha256:")


def test_a_block_in_the_place_of_another(tmp_path):
    simrm.compare(*RUN, out=tmp_path)
    (file,) = tmp_path.glob("replications/*")
    shutil.copy(file, file.with_name("cell-00000-000000004-000000008.parquet"))
    with pytest.raises(simrm.InputError, match="damaged"):
        simrm.load_results(tmp_path)


def test_a_changed_capacity_in_a_cells_file(tmp_path):
    sound = simrm.compare(*RUN, out=tmp_path)[0].load_factor
    file = tmp_path / "cells" / "0.json"
    file.write_text(file.read_text().replace(": 50}", ": 10}"))
    with pytest.raises(simrm.InputError, match=r"0\.json is missing or damaged"):
        simrm.load_results(tmp_path)
    assert simrm.compare(*RUN, out=tmp_path)[0].load_factor == sound
