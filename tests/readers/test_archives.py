import bz2
import gzip
import io
import tarfile
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from synthetic import rain, record

from rainmap import RainmapError
from rainmap.readers import archives, unpacking

DEPTHS = rain((48, 2, 3))


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files, kind=tarfile.REGTYPE):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            item = tarfile.TarInfo(name)
            item.size, item.type = len(content), kind
            archive.addfile(item, io.BytesIO(content))
    return packed.getvalue()


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    whole = record(DEPTHS, lat=[50, 51], lon=[14, 15, 16]).rename("rain").assign_attrs(units="mm")
    folder = tmp_path_factory.mktemp("days")
    for day in (0, 1):
        whole[24 * day : 24 * day + 24].to_netcdf(folder / f"{day}.nc")
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("a.zip", lambda files: zipped(files | {"readme.txt": b"About these files"})),
        ("a.nc", zipped),
        ("a.tar", tarred),
        ("a.tgz", lambda files: gzip.compress(tarred(files))),
        ("a.tar.bz2", lambda files: bz2.compress(tarred(files))),
        ("a.tar", lambda files: tarred({f"{name}.gz": gzip.compress(each) for name, each in files.items()})),
        ("a.zip", lambda files: zipped({f"{name}.zip": zipped({"x.nc": files[name]}) for name in files})),
    ],
)
def test_grids_are_read_from_archives(read, days, name, pack):
    opened = read(pack(days), name)
    np.testing.assert_allclose(opened, DEPTHS, rtol=1e-6)
    assert opened.inputs == name


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_members_stay_in_the_temporary_folder(read, days, tmp_path, pack):
    outside = tmp_path / "outside.nc"
    climbing = "../" * 12 + str(outside).lstrip("/")
    read(pack({climbing: days["0.nc"], str(tmp_path / "rooted.nc"): days["1.nc"]}), "a.zip")
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]
    for path in unpacking.unpacked([tmp_path / "a.zip"]):
        assert (
            path.resolve().relative_to(Path(tempfile.gettempdir()).resolve()).parts[0].startswith("rainmap-")
        )


def test_a_message_names_the_member_within_its_archive(read, days, tmp_path):
    with pytest.raises(RainmapError) as raised:
        read(zipped({"0.nc": days["0.nc"]}), "a.zip", variable="snow")
    assert str(raised.value).startswith(str(tmp_path / "a.zip" / "0.nc"))


def test_limits(read, days, monkeypatch):
    nested = zipped(days)
    for _ in range(3):
        nested = zipped({"inner.zip": nested})
    with pytest.raises(RainmapError, match="more than 3 deep"):
        read(nested, "nested.zip")
    with pytest.raises(RainmapError, match="a link or device"):
        read(tarred({"0.nc": b""}, tarfile.SYMTYPE), "link.tar")
    monkeypatch.setattr(archives, "_ALWAYS_ALLOWED", 100_000)
    nothing = gzip.compress(bytes(90_000))
    for name, content in {
        "one.gz": gzip.compress(bytes(9_000_000)),
        "many.tgz": gzip.compress(tarred({f"{at}.gz": nothing for at in range(40)})),
    }.items():
        with pytest.raises(RainmapError, match="400 times its size"):
            read(content, name)
    monkeypatch.setattr(archives, "MOST_MEMBERS", 1)
    for name, pack in (("two.zip", zipped), ("two.tar", tarred)):
        with pytest.raises(RainmapError, match="holds over 1 files"):
            read(pack(days), name)


def test_a_damaged_archive_gives_its_members_or_one_message(tmp_path):
    random, files = (
        np.random.default_rng(0),
        {"a/b.csv": b"time,rain\n" * 30, "c.gz": gzip.compress(b"1,2\n")},
    )
    refused = 0
    for sound in (
        zipped(files),
        tarred(files)[:3000],
        gzip.compress(tarred(files)),
        bz2.compress(zipped(files)),
    ):
        for _ in range(150):
            content = np.frombuffer(sound, np.uint8).copy()
            content[random.integers(len(sound), size=3)] = random.integers(256, size=3)
            (tmp_path / "a.zip").write_bytes(
                content[: random.choice([len(sound), random.integers(len(sound))])]
            )
            try:
                assert all(".." not in member.path.parts for member in archives.members(tmp_path / "a.zip"))
            except RainmapError as error:
                assert str(tmp_path / "a.zip") in str(error)
                refused += 1
    assert refused > 300


def test_a_table_in_a_tar_file(read):
    table = b"time,rain\n2020-01-01,1\n2020-01-02,2\n2020-01-03,0\n"
    assert read(gzip.compress(tarred({"a.csv": table})), "a.tar.gz").sum() == 3
