#include "geometry/mixture.h"

namespace modescape {

namespace {

/// Weighted mean and covariance. The correlations shrink by the share `shrinkage`.
Component weighted_moments(const std::vector<Vector>& points, const Vector& weights,
                           double shrinkage) {
  const size_t d = points[0].size();
  Component component{sum(weights), Vector(d), {}};
  for (size_t n = 0; n < points.size(); ++n) {
    for (size_t i = 0; i < d; ++i)
      component.mean[i] += weights[n] / component.weight * points[n][i];
  }
  Matrix covariance(d, d);
  Vector offset(d);
  for (size_t n = 0; n < points.size(); ++n) {
    if (weights[n] < 1e-6) continue;
    for (size_t i = 0; i < d; ++i) offset[i] = points[n][i] - component.mean[i];
    covariance.add_outer(weights[n] / component.weight, offset, offset);
  }
  for (size_t j = 0; j < d; ++j) {
    for (size_t i = 0; i < d; ++i) covariance(i, j) *= i == j ? 1 : 1 - shrinkage;
  }
  component.scale = Cholesky::nearest(covariance);
  return component;
}

/// Hard memberships around centres spread by k-means++ (Arthur and Vassilvitskii 2007).
std::vector<Vector> seed_memberships(const std::vector<Vector>& points, size_t count,
                                     Random& random) {
  const Vector ones(points[0].size(), 1.0);
  Vector distance(points.size(), 1e100);
  Indices closest(points.size());
  for (size_t j = 0; j < count && sum(distance) > 0; ++j) {
    const Vector& centre = points[random.choose(times(distance, 1 / sum(distance)))];
    for (size_t n = 0; n < points.size(); ++n) {
      const double candidate = square(scaled_distance(points[n], centre, ones));
      if (candidate < distance[n]) {
        distance[n] = candidate;
        closest[n] = j;
      }
    }
  }
  std::vector<Vector> memberships(count, Vector(points.size()));
  for (size_t n = 0; n < points.size(); ++n) memberships[closest[n]][n] = 1;
  return memberships;
}

void assign_memberships(const std::vector<Vector>& points, const std::vector<Component>& components,
                        std::vector<Vector>& memberships) {
  memberships.resize(components.size());
  Vector heights;
  for (const Component& component : components) {
    heights.push_back(std::log(component.weight) - component.scale.log_determinant());
  }
  Vector shares(components.size());
  Vector offset(points[0].size());
  for (size_t n = 0; n < points.size(); ++n) {
    for (size_t j = 0; j < components.size(); ++j) {
      for (size_t i = 0; i < offset.size(); ++i) offset[i] = points[n][i] - components[j].mean[i];
      components[j].scale.whiten(offset);
      shares[j] = heights[j] - dot(offset, offset) / 2;
    }
    normalise_logs(shares);
    for (size_t j = 0; j < components.size(); ++j) memberships[j][n] = shares[j];
  }
}

}  // namespace

Mixture::Mixture(std::vector<Component> components)
    : components_(std::move(components)),
      dimension_(real(components_[0].mean.size())),
      core_{0.85, 6 + 2 * dimension_, 1},
      halo_{0.15, 2, 2} {
  double total = 0;
  for (const Component& component : components_) total += component.weight;
  for (size_t part = 0; part < 2 * components_.size(); ++part) {
    const Component& component = components_[part / 2];
    const Tail& shape = tail(part);
    part_weights_.push_back(component.weight / total * shape.weight);
    log_heights_.push_back(std::log(part_weights_.back()) - component.scale.log_determinant() +
                           log_gamma((shape.freedom + dimension_) / 2) -
                           log_gamma(shape.freedom / 2) -
                           dimension_ / 2 * std::log(kPi * shape.freedom * shape.stretch));
  }
}

double Mixture::squared_radius(const Component& component, const Vector& x, Vector& scratch) {
  scratch.resize(x.size());
  for (size_t i = 0; i < x.size(); ++i) scratch[i] = x[i] - component.mean[i];
  component.scale.whiten(scratch);
  return dot(scratch, scratch);
}

Vector Mixture::draw(size_t part, Random& random) const {
  const Tail& shape = tail(part);
  const Component& component = components_[part / 2];
  Vector noise(component.mean.size());
  random.fill_normal(noise);
  component.scale.colour(noise);
  const double variance = shape.stretch * shape.freedom / (2 * random.gamma(shape.freedom / 2));
  return along(component.mean, std::sqrt(variance), noise);
}

double Mixture::log_density(const Vector& x, Vector& shares) const {
  Vector scratch;
  shares.resize(log_heights_.size());
  for (size_t j = 0; j < components_.size(); ++j) {
    const double radius = squared_radius(components_[j], x, scratch);
    for (const size_t part : {2 * j, 2 * j + 1}) {
      const Tail& shape = tail(part);
      shares[part] =
          log_heights_[part] -
          (shape.freedom + dimension_) / 2 * std::log(1 + radius / (shape.freedom * shape.stretch));
    }
  }
  return normalise_logs(shares);
}

// A t density is a normal one with a random variance: draw that variance given x, then take an
// autoregressive step, which is reversible for the normal density.
Vector Mixture::step(const Vector& x, size_t part, double step_size, Random& random) const {
  const Tail& shape = tail(part);
  const Component& component = components_[part / 2];
  Vector noise;
  const double radius = squared_radius(component, x, noise);
  const double variance = (shape.stretch * shape.freedom + radius) /
                          (2 * random.gamma((shape.freedom + dimension_) / 2));
  random.fill_normal(noise);
  component.scale.colour(noise);
  const double kept = std::sqrt(1 - square(step_size));
  for (size_t i = 0; i < x.size(); ++i) {
    noise[i] = component.mean[i] + kept * (x[i] - component.mean[i]) +
               step_size * std::sqrt(variance) * noise[i];
  }
  return noise;
}

// The fit runs where the points as a whole are white, so that shrinkage does not undo a strong
// overall correlation.
std::vector<Component> fit_components(const std::vector<Vector>& points, size_t count,
                                      Random& random) {
  const Component overall = weighted_moments(points, Vector(points.size(), 1.0), 0);
  if (count <= 1) return {{1, overall.mean, overall.scale}};
  std::vector<Vector> white;
  for (const Vector& point : points) {
    white.push_back(difference(point, overall.mean));
    overall.scale.whiten(white.back());
  }
  const double d = real(overall.mean.size());
  std::vector<Vector> memberships = seed_memberships(white, count, random);
  std::vector<Component> components;
  for (int iteration = 0; iteration < 20; ++iteration) {
    components.clear();
    for (const Vector& membership : memberships) {
      const double size = sum(membership);
      if (size < 3 * d + 5) continue;
      Component component = weighted_moments(white, membership, (d - 1) / (d + size));
      // Copies of one point would otherwise collapse a component.
      if (component.scale.log_determinant() > -12 * d) components.push_back(std::move(component));
    }
    if (components.empty()) break;
    assign_memberships(white, components, memberships);
  }
  double total = 0;
  for (const Component& component : components) total += component.weight;
  for (Component& component : components) {
    component.weight *= 0.9 / total;
    overall.scale.colour(component.mean);
    component.mean = along(overall.mean, 1, component.mean);
    Matrix axes(overall.mean.size(), overall.mean.size());
    for (size_t j = 0; j < axes.columns(); ++j) {
      Vector axis = component.scale.lower().column(j);
      overall.scale.colour(axis);
      for (size_t i = 0; i < axis.size(); ++i) axes(i, j) = axis[i];
    }
    component.scale = Cholesky::nearest(axes.gram());
  }
  components.push_back({components.empty() ? 1 : 0.1, overall.mean, overall.scale});
  return components;
}

}  // namespace modescape
