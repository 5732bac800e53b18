"""Write bracket.step: a bent busbar clamp with a window and two bolt holes."""

from pathlib import Path

from netgen import occ


def main() -> None:
    profile = occ.WorkPlane(occ.Axes((0, 0, 0), occ.Y, occ.X)).MoveTo(60, 0)
    profile.LineTo(14, 0).Direction(-1, 0).Arc(14, 90).LineTo(0, -45).LineTo(6, -45).LineTo(6, -14)
    profile.Direction(0, 1).Arc(8, -90).LineTo(60, -6).Close()
    angle = profile.Face().Extrude(occ.Vec(0, 50, 0))
    window = occ.Cylinder((37, 25, -1), occ.Z, 14, 8)
    bolts = [occ.Cylinder((-1, y, 32), occ.X, 5, 8) for y in (13, 37)]
    bracket = (angle - window - bolts[0] - bolts[1]).solids[0]
    bracket.name = "bracket"
    bracket.WriteStep(str(Path(__file__).with_name("bracket.step")))


if __name__ == "__main__":
    main()
