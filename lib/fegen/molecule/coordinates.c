#include "molecule/coordinates.h"

#include <string.h>

/* Two bonds define a plane, and so a torsion, if the sine of their angle exceeds this. A snapshot
 * of a linear group stays below it. */
static const double least_sine = 0.5;
/* A rigid body is linear if its atoms are within this share of its length from one axis. That
 * forgives coordinates with two decimals. */
static const double linear_width = 0.01;
/* Below this angle, the series are exact to rounding. */
static const double small_angle = 1e-4;

enum { MOST_JOINTS = 2 * FG_MOST_FLEXIBLE_ATOMS };
static const int axis_counts[] = {
    [FG_JOINT_ROTATION] = 3, [FG_JOINT_TILT] = 2, [FG_JOINT_TORSION] = 1, [FG_JOINT_BEND] = 1};

/* ---- Choosing the joints ---- */

typedef struct {
  fg_coordinates *self;
  int molecule, rows;
} builder;

/* Returns its number within the molecule. A tilt takes the axes across the given one. */
static int add_joint(builder *made, fg_joint_kind kind, int parent, fg_vec axis, double angle) {
  fg_coordinates *self = made->self;
  fg_joint_geometry geometry = {{axis}, angle};
  if (kind == FG_JOINT_ROTATION) memcpy(geometry.axes, &fg_identity, sizeof geometry.axes);
  if (kind == FG_JOINT_TILT) {
    const fg_vec helper = fg_vec_at(fg_identity.m[fabs(axis.x[0]) > M_SQRT1_2]);
    geometry.axes[0] = fg_vec_unit(fg_vec_cross(axis, helper));
    geometry.axes[1] = fg_vec_cross(axis, geometry.axes[0]);
  }
  self->joints[self->joint_count] = (fg_joint){kind, parent, made->rows};
  self->geometries[self->joint_count] = geometry;
  made->rows += axis_counts[kind];
  return self->joint_count++ - self->joint_starts[made->molecule];
}

static void join_rigid(builder *made, int first, int end) {
  fg_coordinates *self = made->self;
  const fg_molecules *molecules = self->molecules;
  fg_vec longest = {{0}};
  for (int place = first; place < end; place++)
    if (fg_vec_norm(molecules->offsets[molecules->members[place]]) > fg_vec_norm(longest))
      longest = molecules->offsets[molecules->members[place]];
  const fg_vec axis = fg_vec_unit(longest);
  double width = 0;
  for (int place = first; place < end; place++) {
    width =
        fmax(width, fg_vec_norm(fg_vec_cross(axis, molecules->offsets[molecules->members[place]])));
    self->length_rows[place] = -1;
  }
  const bool is_linear = width < linear_width * fg_vec_norm(longest);
  add_joint(made, is_linear ? FG_JOINT_TILT : FG_JOINT_ROTATION, -1, axis, 0);
}

/* The child whose bond is furthest from this axis, or -1 if all are along it. */
static int child_off_axis(const fg_coordinates *self, int parent, int end, fg_vec axis) {
  int best = -1;
  double largest = least_sine;
  for (int place = parent + 1; place < end; place++) {
    if (self->molecules->parents[place] != parent) continue;
    const double sine = fg_vec_norm(fg_vec_cross(axis, fg_vec_unit(self->bonds[place])));
    if (sine <= largest) continue;
    largest = sine;
    best = place;
  }
  return best;
}

/* The first child off the axis carries the torsion, and its siblings turn with it. The root's axis
 * is its first bond, whose tilt and torsion are the molecule's rotation. */
static void join_children(builder *made, int parent, int first, int end) {
  fg_coordinates *self = made->self;
  const bool is_root = parent == first;
  const fg_vec axis = fg_vec_unit(self->bonds[is_root ? first + 1 : parent]);
  const int carrier = child_off_axis(self, parent, end, axis);
  int frame = self->bond_joints[parent];
  if (is_root)
    frame = self->bond_joints[first + 1] =
        add_joint(made, carrier < 0 ? FG_JOINT_TILT : FG_JOINT_ROTATION, -1, axis, 0);
  else if (carrier >= 0)
    frame = add_joint(made, FG_JOINT_TORSION, frame, axis, 0);
  for (int place = parent + 1; place < end; place++) {
    if (self->molecules->parents[place] != parent) continue;
    const fg_vec direction = fg_vec_unit(self->bonds[place]);
    if (place == carrier)
      self->bond_joints[place] =
          add_joint(made, FG_JOINT_BEND, frame, fg_vec_unit(fg_vec_cross(axis, direction)),
                    acos(fg_vec_dot(axis, direction)));
    else if (place != first + 1)
      self->bond_joints[place] = add_joint(made, FG_JOINT_TILT, frame, direction, 0);
    self->length_rows[place] = made->rows++;
  }
}

void fg_measure_bonds(fg_coordinates *self) {
  const fg_molecules *molecules = self->molecules;
  for (int place = 0; place < molecules->atoms; place++)
    if (molecules->parents[place] >= 0)
      self->bonds[place] =
          fg_vec_sub(molecules->offsets[molecules->members[place]],
                     molecules->offsets[molecules->members[molecules->parents[place]]]);
}

fg_coordinates fg_coordinates_open(const fg_molecules *molecules, fg_arena *arena) {
  const size_t most_joints = 2 * (size_t)(molecules->atoms - molecules->count);
  fg_coordinates self = {.molecules = molecules,
                         .starts = FG_NEW(arena, int, molecules->count + 1),
                         .joint_starts = FG_NEW(arena, int, molecules->count + 1),
                         .joints = FG_NEW(arena, fg_joint, most_joints),
                         .geometries = FG_NEW(arena, fg_joint_geometry, most_joints),
                         .bond_joints = FG_NEW(arena, int, molecules->atoms),
                         .length_rows = FG_NEW(arena, int, molecules->atoms),
                         .bonds = FG_NEW(arena, fg_vec, molecules->atoms)};
  if (!arena->failed) fg_measure_bonds(&self);
  for (int molecule = 0; !arena->failed && molecule < molecules->count; molecule++) {
    const int first = molecules->starts[molecule], end = molecules->starts[molecule + 1];
    builder made = {&self, molecule, 3};
    if (molecules->is_rigid[molecule])
      join_rigid(&made, first, end);
    else
      for (int place = first; end - first > 1 && place < end; place++)
        join_children(&made, place, first, end);
    self.starts[molecule + 1] = self.rows += made.rows;
    self.joint_starts[molecule + 1] = self.joint_count;
  }
  return self;
}

/* ---- From q to the atoms, and back ---- */

/* `q` is the molecule's own, here and below. */
static fg_vec rotation_vector(const fg_coordinates *self, int joint, const double *q) {
  fg_vec sum = {{0}};
  for (int k = 0; k < axis_counts[self->joints[joint].kind]; k++)
    sum = fg_vec_add(sum, q[self->joints[joint].row + k], self->geometries[joint].axes[k]);
  return sum;
}

static double sinc(double x) { return fabs(x) < small_angle ? 1 - x * x / 6 : sin(x) / x; }

/* Rodrigues's formula. */
static fg_mat rotation_by(fg_vec turn) {
  const double angle = fg_vec_norm(turn), first = sinc(angle), second = pow(sinc(angle / 2), 2) / 2;
  fg_mat rotation;
  for (int i = 0; i < 3; i++) {
    const fg_vec unit = fg_vec_at(fg_identity.m[i]), once = fg_vec_cross(turn, unit);
    const fg_vec row = fg_vec_add(fg_vec_add(unit, first, once), second, fg_vec_cross(turn, once));
    memcpy(rotation.m[i], row.x, sizeof row);
  }
  return rotation;
}

static double joint_jacobian(const fg_coordinates *self, int joint, const double *q, double angle) {
  if (!(angle < M_PI)) return 0;
  switch (self->joints[joint].kind) {
    case FG_JOINT_ROTATION: return pow(sinc(angle / 2), 2);
    case FG_JOINT_TILT: return sinc(angle);
    case FG_JOINT_TORSION: return 1;
    default: return fmax(0, sin(self->geometries[joint].angle + q[self->joints[joint].row]));
  }
}

/* Of each joint, with those before it. Returns the logarithm of their Jacobian. */
static double find_frames(const fg_coordinates *self, int molecule, const double *q,
                          fg_mat *frames) {
  const int first = self->joint_starts[molecule];
  double jacobian = 1;
  for (int joint = first; joint < self->joint_starts[molecule + 1]; joint++) {
    const fg_vec turn = rotation_vector(self, joint, q);
    const fg_mat own = rotation_by(turn);
    const int parent = self->joints[joint].parent;
    frames[joint - first] = parent < 0 ? own : fg_mat_times(&own, &frames[parent]);
    jacobian *= joint_jacobian(self, joint, q, fg_vec_norm(turn));
  }
  return log(jacobian);
}

static double length_of(const fg_coordinates *self, int place, const double *q) {
  const int row = self->length_rows[place];
  return fg_vec_norm(self->bonds[place]) + (row < 0 ? 0 : q[row]);
}

static fg_vec bond_of(const fg_coordinates *self, int place, const double *q,
                      const fg_mat *frames) {
  const fg_vec turned = fg_vec_times(self->bonds[place], &frames[self->bond_joints[place]]);
  return self->length_rows[place] < 0
             ? turned
             : fg_vec_scale(length_of(self, place, q), fg_vec_unit(turned));
}

static double shape_molecule(const fg_coordinates *self, int molecule, const double *q,
                             fg_vec *offsets) {
  const fg_molecules *molecules = self->molecules;
  const int first = molecules->starts[molecule], end = molecules->starts[molecule + 1];
  const int *members = molecules->members;
  offsets[members[first]] = (fg_vec){{0}};
  if (end - first == 1) return 0;
  fg_mat frames[MOST_JOINTS];
  double logarithm = find_frames(self, molecule, q, frames);
  fg_vec centre = {{0}};
  for (int place = first + 1; place < end; place++) {
    const int atom = members[place];
    offsets[atom] =
        fg_vec_add(offsets[members[molecules->parents[place]]], 1, bond_of(self, place, q, frames));
    centre = fg_vec_add(centre, molecules->shares[atom], offsets[atom]);
    if (self->length_rows[place] >= 0) logarithm += 2 * log(fmax(0, length_of(self, place, q)));
  }
  for (int place = first; place < end; place++)
    offsets[members[place]] = fg_vec_sub(offsets[members[place]], centre);
  return logarithm;
}

double fg_shape_molecules(const fg_coordinates *self, const double *q, fg_vec *offsets) {
  double logarithm = 0;
  for (int molecule = 0; molecule < self->molecules->count; molecule++)
    logarithm += shape_molecule(self, molecule, q + self->starts[molecule], offsets);
  return logarithm;
}

/* d ln sinc(x) / dx, over x. */
static double sinc_slope(double x) { return x < small_angle ? -1.0 / 3 : (1 / tan(x) - 1 / x) / x; }

/* `torque` is the gradient by a small further rotation, in the frame of the joint's parent. */
static void pull_joint(const fg_coordinates *self, int joint, const double *q, fg_vec torque,
                       double *gradient) {
  const fg_joint *own = &self->joints[joint];
  const fg_vec turn = rotation_vector(self, joint, q), once = fg_vec_cross(turn, torque);
  const double angle = fg_vec_norm(turn);
  const double second = angle < small_angle ? 1.0 / 6 : (1 - sinc(angle)) / (angle * angle);
  fg_vec pulled = fg_vec_add(fg_vec_add(torque, -pow(sinc(angle / 2), 2) / 2, once), second,
                             fg_vec_cross(turn, once));
  if (own->kind == FG_JOINT_ROTATION) pulled = fg_vec_add(pulled, -sinc_slope(angle / 2) / 2, turn);
  if (own->kind == FG_JOINT_TILT) pulled = fg_vec_add(pulled, -sinc_slope(angle), turn);
  for (int k = 0; k < axis_counts[own->kind]; k++)
    gradient[own->row + k] = fg_vec_dot(pulled, self->geometries[joint].axes[k]);
  if (own->kind == FG_JOINT_BEND)
    gradient[own->row] -= 1 / tan(self->geometries[joint].angle + q[own->row]);
}

static void pull_molecule(const fg_coordinates *self, int molecule, const double *q,
                          const fg_vec *atom_gradients, double *gradient) {
  const fg_molecules *molecules = self->molecules;
  const int first = molecules->starts[molecule], size = fg_molecule_size(molecules, molecule);
  const int *members = molecules->members + first;
  fg_vec total = {{0}};
  for (int i = 0; i < size; i++) total = fg_vec_add(total, 1, atom_gradients[members[i]]);
  memcpy(gradient, total.x, sizeof total);
  if (size == 1) return;

  const int first_joint = self->joint_starts[molecule];
  const int joints = self->joint_starts[molecule + 1] - first_joint;
  fg_mat frames[MOST_JOINTS];
  fg_vec torques[MOST_JOINTS], by_bond[FG_MOST_RIGID_ATOMS];
  find_frames(self, molecule, q, frames);
  memset(torques, 0, joints * sizeof *torques);
  for (int i = 0; i < size; i++)
    by_bond[i] = fg_vec_add(atom_gradients[members[i]], -molecules->shares[members[i]], total);
  for (int i = size - 1; i > 0; i--) {
    const int place = first + i, parent = molecules->parents[place] - first;
    const int joint = self->bond_joints[place], row = self->length_rows[place];
    const fg_vec bond = bond_of(self, place, q, frames);
    by_bond[parent] = fg_vec_add(by_bond[parent], 1, by_bond[i]);
    torques[joint] = fg_vec_add(torques[joint], 1, fg_vec_cross(bond, by_bond[i]));
    if (row >= 0) gradient[row] = (fg_vec_dot(bond, by_bond[i]) - 2) / length_of(self, place, q);
  }
  for (int joint = joints - 1; joint >= 0; joint--) {
    const int parent = self->joints[first_joint + joint].parent;
    const fg_mat back = fg_mat_transpose(parent < 0 ? &fg_identity : &frames[parent]);
    pull_joint(self, first_joint + joint, q, fg_vec_times(torques[joint], &back), gradient);
    if (parent >= 0) torques[parent] = fg_vec_add(torques[parent], 1, torques[joint]);
  }
}

void fg_pull_to_coordinates(const fg_coordinates *self, const double *q,
                            const fg_vec *atom_gradients, double *gradient) {
  for (int molecule = 0; molecule < self->molecules->count; molecule++)
    pull_molecule(self, molecule, q + self->starts[molecule], atom_gradients,
                  gradient + self->starts[molecule]);
}

double fg_largest_turn(const fg_coordinates *self, const double *q, int molecule) {
  double largest = 0;
  for (int joint = self->joint_starts[molecule]; joint < self->joint_starts[molecule + 1]; joint++)
    largest = fmax(largest, fg_vec_norm(rotation_vector(self, joint, q + self->starts[molecule])));
  return largest;
}

void fg_turn_joints(fg_coordinates *self, const double *q) {
  const fg_molecules *molecules = self->molecules;
  for (int molecule = 0; molecule < molecules->count; molecule++) {
    const double *own = q + self->starts[molecule];
    const int first = self->joint_starts[molecule];
    fg_mat frames[MOST_JOINTS];
    find_frames(self, molecule, own, frames);
    for (int joint = first; joint < self->joint_starts[molecule + 1]; joint++) {
      fg_joint_geometry *geometry = &self->geometries[joint];
      for (int k = 0; k < 3; k++)
        geometry->axes[k] = fg_vec_times(geometry->axes[k], &frames[joint - first]);
      if (self->joints[joint].kind == FG_JOINT_BEND)
        geometry->angle += own[self->joints[joint].row];
    }
  }
}

/* ---- Momenta ---- */

/* An atom's 1 / wavelength^2 is its mass, in the unit in which each momentum gives a root of it. */
static double mass_of(const double *wavelengths, int atom) {
  return wavelengths ? pow(wavelengths[atom], -2) : 1;
}

static double rigid_momentum_term(const fg_coordinates *self, int molecule,
                                  const double *wavelengths) {
  const fg_molecules *molecules = self->molecules;
  const int first = molecules->starts[molecule], end = molecules->starts[molecule + 1];
  double mass = 0;
  fg_vec moment = {{0}};
  for (int place = first; place < end; place++) {
    const int atom = molecules->members[place];
    mass += mass_of(wavelengths, atom);
    moment = fg_vec_add(moment, mass_of(wavelengths, atom), molecules->offsets[atom]);
  }
  const int joint = self->joint_starts[molecule], axes = axis_counts[self->joints[joint].kind];
  fg_mat inertia = {{{0}, {0}, {0, 0, axes == 2}}};
  for (int place = first; place < end; place++) {
    const int atom = molecules->members[place];
    const fg_vec arm = fg_vec_add(molecules->offsets[atom], -1 / mass, moment);
    for (int i = 0; i < axes; i++)
      for (int j = 0; j < axes; j++)
        inertia.m[i][j] += mass_of(wavelengths, atom) *
                           fg_vec_dot(fg_vec_cross(self->geometries[joint].axes[i], arm),
                                      fg_vec_cross(self->geometries[joint].axes[j], arm));
  }
  return -(3 * log(mass) + log(fg_mat_determinant(&inertia))) / 2;
}

double fg_momentum_term(const fg_coordinates *self, const double *wavelengths) {
  const fg_molecules *molecules = self->molecules;
  double sum = 0;
  for (int molecule = 0; molecule < molecules->count; molecule++)
    if (molecules->is_rigid[molecule]) sum += rigid_momentum_term(self, molecule, wavelengths);
  for (int atom = 0; wavelengths && atom < molecules->atoms; atom++)
    if (!molecules->is_rigid[molecules->owners[atom]]) sum += 3 * log(wavelengths[atom]);
  return sum;
}
