// An aluminium ring in a cylinder of air, in millimetres. The coil is not meshed.
//     gmsh -3 ring.geo
SetFactory("OpenCASCADE");

Cylinder(1) = {0, 0, -5, 0, 0, 10, 15};
Cylinder(2) = {0, 0, -5, 0, 0, 10, 10};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Cylinder(4) = {0, 0, -55, 0, 0, 110, 60};

// The ring and the air must share their nodes.
BooleanFragments{Volume{3, 4}; Delete;}{}
air() = Volume{:};
air() -= 3;
Physical Volume("ring") = {3};
Physical Volume("air") = {air()};
Physical Surface("can") = CombinedBoundary{Volume{:};};

MeshSize{PointsOf{Volume{:};}} = 25;
MeshSize{PointsOf{Volume{3};}} = 4;

// Second-order cells follow the curved faces. Optimising them avoids tangled ones.
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 2;
