"""Writes one stack in many forms with NumPy, nibabel and tifffile, and checks maps by reading them back."""
import json
import sys
import warnings

import nibabel
import numpy as np
import tifffile

warnings.simplefilter("ignore")
TYPES = "i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8".split()
AFFINE = np.array([[0, -1.5, 0.1, 30], [2, 0, 0, -40], [0, 0.05, 3, 7], [0, 0, 0, 1]])
x, y, z, t = np.ogrid[:5, :19, :2, :8]
TAU = 1.5 + 0.3 * x + 0.05 * y + z
# Whole numbers below 128, which every type holds exactly.
STACK = np.rint(100 * np.exp(-t / TAU) + 10)
MASK = ((x + y + z) % 3 > 0)[..., 0]
PAGES = STACK.transpose(3, 2, 0, 1)


def save_nifti(name, values, kind=nibabel.Nifti1Image, order="<"):
    image = kind(values, AFFINE, kind.header_class(endianness=order))
    image.set_data_dtype(values.dtype)
    image.set_qform(AFFINE, "scanner")
    image.set_sform(AFFINE, "mni")
    image.header.set_xyzt_units("mm", "msec")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"kept apart"))
    nibabel.save(image, name)


def write():
    for code in TYPES:
        for order, end in zip("<>", ["le", "be"]):
            values = STACK.astype(order + code)
            np.save(f"{code}-{end}-c.npy", values)
            np.save(f"{code}-{end}-f.npy", np.asfortranarray(values))
            pages = dict(data=PAGES.astype(code), byteorder=order, photometric="minisblack")
            tifffile.imwrite(f"{code}-{end}.tif", **pages, rowsperstrip=2)
            tifffile.imwrite(f"{code}-{end}-zip.tif", **pages, compression="zlib", predictor=code[0] != "f" and code[1] != "8")
            if code != "f2":
                save_nifti(f"{code}-{end}.nii", values, order=order)
                save_nifti(f"{code}-{end}-2.nii.gz", values, nibabel.Nifti2Image, order)
    scaled = nibabel.Nifti1Image((2 * (STACK - 10)).astype("i2"), AFFINE)
    scaled.header.set_slope_inter(0.5, 10)
    nibabel.save(scaled, "scaled.nii.gz")
    save_nifti("fifth-axis.nii", STACK[:, :, :, None, :])
    pages = PAGES.astype("u2")
    tifffile.imwrite("tiles.tif", pages, photometric="minisblack", tile=(16, 16), bigtiff=True, byteorder=">")
    tifffile.imwrite("one-directory.tif", pages, photometric="minisblack", truncate=True)
    tifffile.imwrite("ome.tif", pages, ome=True, metadata={"axes": "TZYX"})
    tifffile.imwrite("imagej.tif", pages, imagej=True, resolution=(2.5, 4), metadata={"axes": "TZYX", "unit": "um", "spacing": 3})
    tifffile.imwrite("last-axis.tif", np.moveaxis(pages, 0, -1), photometric="minisblack", planarconfig="contig")
    np.save("mask.array.npy", MASK)
    save_nifti("mask.volume.nii.gz", MASK.astype("u1"))
    tifffile.imwrite("mask.pages.tif", MASK.transpose(2, 0, 1))


def read(path, source):
    """The map with the stack's axes, once its geometry is found to be that of its source."""
    if source.endswith(".npy"):
        return np.load(path)
    if source.endswith(".tif"):
        with tifffile.TiffFile(path) as ours, tifffile.TiffFile(source) as theirs:
            assert ours.pages[0].resolution == theirs.pages[0].resolution
            for key in ["unit", "spacing", "slices"]:
                assert (ours.imagej_metadata or {}).get(key) == (theirs.imagej_metadata or {}).get(key)
            return ours.asarray().transpose(1, 2, 0)
    ours, theirs = nibabel.load(path), nibabel.load(source)
    assert type(ours) is type(theirs) and (ours.affine == theirs.affine).all()
    assert (ours.header.get_qform() == theirs.header.get_qform()).all()
    assert ours.header.get_zooms() == theirs.header.get_zooms()[:3]
    for key in ["qform_code", "sform_code", "xyzt_units"]:
        assert ours.header[key] == theirs.header[key]
    return np.asarray(ours.dataobj)


def check(pairs):
    """Prints each map of `pairs`, which are (map, source), beside the truth."""
    maps = [read(path, source) for path, source in pairs]
    assert all(one.shape == MASK.shape for one in maps)
    listed = lambda values: [None if np.isnan(value) else value for value in values.astype(float).ravel().tolist()]
    print(json.dumps({"maps": [listed(one) for one in maps], "tau": listed(TAU), "mask": listed(MASK)}))


def workbook():
    from datetime import date, datetime, time, timedelta

    import openpyxl

    for name, is_mac in [("book.xlsx", False), ("mac.xlsx", True)]:
        book = openpyxl.Workbook()
        if is_mac:
            book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        book.active.append(["Notes on the run"])
        sheet = book.create_sheet("Data")
        sheet.append(["A title"])
        sheet.append([])
        sheet.append([None, "well", "day", "stamp", "clock", "elapsed", "y", "share"])
        for k in [0, 1, 2, 3, 4, 6, 8, 10]:
            value = round(5 * np.exp(-k / 2) + 0.1, 9)
            stamp = datetime(2024, 3, 1, 23, 55) + timedelta(minutes=k)
            sheet.append([None, None if k else "<b>&µ", date(2024, 2, 27) + timedelta(k), stamp, time(14, k), timedelta(hours=5 * k), value, value])
            sheet.cell(sheet.max_row, 8).number_format = "0.0%"
        sheet.merge_cells("B4:B11")
        sheet.append([None, "Mean", None, None, None, None, "=AVERAGE(G4:G11)", "#DIV/0!"])
        book.save(name)


{"write": write, "workbook": workbook, "check": lambda: check(json.load(sys.stdin))}[sys.argv[1]]()
