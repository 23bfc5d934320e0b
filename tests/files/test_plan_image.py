import numpy as np
import pytest
from PIL import ExifTags, Image

from relaygui.files.disk import FileError
from relaygui.files.plan_image import plan_height_m, plan_pixels, read_plan


def speckled():
    return Image.fromarray(np.random.default_rng(0).integers(0, 256, (60, 120, 3), np.uint8))


def test_a_plan_keeps_its_pixels_and_shape(tmp_path):
    speckled().save(tmp_path / "floor.PNG")
    plan = read_plan(tmp_path / "floor.PNG")
    assert (plan.name, plan_height_m(plan)) == ("floor.PNG", plan.width_m / 2)
    assert (plan_pixels(plan)[..., :3] == np.asarray(speckled())).all()


def test_a_photo_stands_upright_and_deep_greys_stay_grey(tmp_path):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    speckled().save(tmp_path / "photo.jpg", exif=exif)
    plan = read_plan(tmp_path / "photo.jpg")
    assert (plan_pixels(plan).shape, plan_height_m(plan)) == ((120, 60, 4), plan.width_m * 2)
    Image.fromarray(np.full((4, 4), 0x8000, np.uint16)).save(tmp_path / "scan.png")
    assert plan_pixels(read_plan(tmp_path / "scan.png"))[0, 0].tolist() == [128, 128, 128, 255]


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("cut.png", lambda data: data[:-2000], "damaged"),
        ("cut.jpg", lambda data: data[:-2000], "damaged"),
        ("flipped.png", lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:], "damaged"),
        ("empty.png", lambda data: b"", "not a PNG or JPEG"),
        ("heavy.png", lambda data: data + bytes(10_000_000), "10 MB"),
    ],
)
def test_a_bad_picture_is_refused_by_name(tmp_path, name, spoil, words):
    speckled().save(tmp_path / name)
    (tmp_path / name).write_bytes(spoil((tmp_path / name).read_bytes()))
    with pytest.raises(FileError, match=f"{name}.*{words}"):
        read_plan(tmp_path / name)


def test_too_many_pixels_are_refused_before_decoding(tmp_path):
    Image.new("1", (8000, 7000)).save(tmp_path / "vast.png")
    with pytest.raises(FileError, match=r"vast\.png.*8,000 by 7,000"):
        read_plan(tmp_path / "vast.png")
