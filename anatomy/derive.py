"""Derive the built-in anatomy from the Oxford ventricles and the Visible Human bodies."""

import argparse
from pathlib import Path

from atria import Atrium, derive_atria
from bodies import BODIES, Body
from checks import check_apart, check_gap, check_inside, check_outside, check_surface
from landmarks import landmarks_toml, place_leads
from surfaces import moved, read_lps, write_ply
from torso import derive_lung, derive_skin, place_heart, torso_origin
from trimesh import Trimesh
from ventricles import Ventricles, derive_ventricles

SHIPPED = Path(__file__).resolve().parents[1] / "crates" / "model" / "anatomy"
MUSCLE_ML = 107.1


def save(path: Path, mesh: Trimesh, closed: bool = True) -> None:
    check_surface(path.name, mesh, closed)
    write_ply(path, mesh)


def make_atria(source: Path, out: Path, ventricles: Ventricles) -> dict[str, Atrium]:
    atria = derive_atria(source, ventricles.to_apex)
    for side, atrium in atria.items():
        save(out / f"{side}_atrium.ply", atrium.sheet, closed=False)
        check_gap("above the base", -atrium.sheet.vertices @ ventricles.to_apex, 1.5)
        save(out / f"{side}_atrial_blood.ply", atrium.blood)
        check_gap("above the base", -atrium.blood.vertices @ ventricles.to_apex, 2.5)
        check_inside("inside its sheet", atrium.blood, atrium.sheet, 0.8)
    check_apart("between the sheets", atria["left"].sheet, atria["right"].sheet, 1.0)
    check_outside("between the pools", atria["left"].blood, atria["right"].blood, 3.0)
    return atria


def make_body(source: Path, out: Path, ventricles: Ventricles, body: Body) -> None:
    atria = make_atria(source, out, ventricles)
    fine_skin = read_lps(source / "torso.ply")
    origin = torso_origin(fine_skin)
    fine_skin = moved(fine_skin, -origin)
    heart_mm = place_heart(fine_skin, ventricles.mesh, body.ventricles_y, body.ventricles_z)
    heart = {"ventricles": moved(ventricles.mesh, heart_mm)}
    heart |= {f"{side} atrium": moved(atrium.sheet, heart_mm) for side, atrium in atria.items()}

    skin = derive_skin(fine_skin, heart["ventricles"].center_mass)
    save(out / "skin.ply", skin)
    for name, part in heart.items():
        check_inside(f"over the {name}", part, skin, 25.0 if name == "ventricles" else 22.0)

    lungs = []
    for side in ("left", "right"):
        whole = moved(read_lps(source / f"lung_{side}.ply"), -origin)
        lung = derive_lung(whole, list(heart.values()))
        save(out / f"{side}_lung.ply", lung)
        check_inside("under the skin", lung, skin, 5.0)
        for name, part in heart.items():
            check_outside(f"from the {name}", part, lung, 3.0)
        lungs.append(lung)
    check_outside("between the lungs", lungs[0], lungs[1], 3.0)

    text = landmarks_toml(heart_mm, place_leads(skin, body), atria, body)
    (out / "landmarks.toml").write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of oxford-heart/ and visible-human/")
    parser.add_argument("--out", type=Path, default=SHIPPED, help="default: the shipped files")
    arguments = parser.parse_args()
    data, out = arguments.data, arguments.out

    ventricles = derive_ventricles(data / "oxford-heart")
    assert abs(ventricles.mesh.volume / 1000 / MUSCLE_ML - 1) < 0.01
    save(out / "ventricles.ply", ventricles.mesh)
    print(f"  origin in the source, in our axes: {ventricles.origin_in_source.round(3)}")
    print(f"  the base's normal towards the apex: {ventricles.to_apex.round(5)}")
    for sex, body in BODIES.items():
        print(f"\n{sex}")
        make_body(data / "visible-human" / sex, out / sex, ventricles, body)
    for name in ("oxford-heart", "visible-human"):
        (out / f"LICENSE-{name}.txt").write_bytes((data / name / "LICENSE.txt").read_bytes())


if __name__ == "__main__":
    main()
