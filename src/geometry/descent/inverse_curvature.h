// What a quasi-Newton descent has learned about the inverse of the Hessian.
#pragma once

#include <deque>

#include "base/long_vectors.h"
#include "base/matrix.h"

namespace modescape {

/// The matrix of BFGS or, with limited memory, only its latest lessons (Nocedal 1980).
class InverseCurvature {
 public:
  InverseCurvature() = default;

  /// The identity, but for coordinates that are not `free` and for the unit vector `normal`, if
  /// there is one. Lessons keep that null space, which is how constraints hold.
  InverseCurvature(Vector free, Vector normal, bool limited)
      : free_(std::move(free)), normal_(std::move(normal)) {
    if (limited) return;
    matrix_ = Matrix::diagonal(free_);
    if (!normal_.empty()) matrix_.add_outer(-1, normal_, normal_);
  }

  /// Takes another set of `free` coordinates, and keeps what it knows about those that stay. False
  /// if it cannot, and must be made anew.
  bool set_free(const Vector& free) {
    if (matrix_.rows() == 0 || !normal_.empty()) return false;
    double log_total = 0;
    double known = 0;
    for (size_t i = 0; i < free.size(); ++i) {
      if (!(matrix_(i, i) > 0)) continue;
      log_total += std::log(matrix_(i, i));
      ++known;
    }
    for (size_t i = 0; i < free.size(); ++i) {
      const Vector column = matrix_.column(i);
      if (free[i] > 0 && column[i] > 0) continue;
      // As for a covariance, given that coordinate.
      if (column[i] > 0) matrix_.add_outer(-1 / column[i], column, column);
      for (size_t j = 0; j < free.size(); ++j) matrix_(i, j) = matrix_(j, i) = 0;
      matrix_(i, i) = free[i] * std::exp(log_total / std::max(known, 1.0));
    }
    free_ = free;
    return true;
  }

  Vector operator*(Vector gradient) const {
    if (matrix_.rows() > 0) return matrix_ * gradient;
    gradient = allowed(std::move(gradient));
    Vector shares(lessons_.size());
    for (size_t k = lessons_.size(); k-- > 0;) {
      shares[k] = long_dot(lessons_[k].step, gradient) / lessons_[k].curvature;
      add_multiple(gradient, -shares[k], lessons_[k].change);
    }
    if (!lessons_.empty()) {
      const Lesson& last = lessons_.back();
      gradient = times(std::move(gradient), last.curvature / long_dot(last.change, last.change));
    }
    for (size_t k = 0; k < lessons_.size(); ++k) {
      const Lesson& own = lessons_[k];
      add_multiple(gradient, shares[k] - long_dot(own.change, gradient) / own.curvature, own.step);
    }
    return gradient;
  }

  /// `step` has changed the gradient by `change`, with a positive product.
  void learn(const Vector& step, const Vector& change) {
    const double curvature = dot(step, change);
    if (matrix_.rows() == 0) {
      if (lessons_.size() == kLessons) lessons_.pop_front();
      lessons_.push_back({step, allowed(change), curvature});
      return;
    }
    const Vector image = matrix_ * change;
    matrix_.add_outer((1 + dot(change, image) / curvature) / curvature, step, step);
    matrix_.add_outer(-1 / curvature, image, step);
    matrix_.add_outer(-1 / curvature, step, image);
  }

  /// Scales it up if that lesson shows it to be too small (Al-Baali 1998). BFGS
  /// soon mends steps that are too long, but hardly those that are too short.
  void enlarge(const Vector& step, const Vector& change) {
    if (matrix_.rows() == 0) return;
    const double factor = dot(step, change) / dot(change, matrix_ * change);
    if (factor > 1)
      matrix_.values() = times(std::move(matrix_.values()), std::min(factor, kMostEnlargement));
  }

  /// Makes the step from `gradient` longer by `extension` times the one that it gave.
  void lengthen(const Vector& step, const Vector& gradient, double extension) {
    if (matrix_.rows() > 0) {
      matrix_.add_outer(extension / std::abs(dot(step, gradient)), step, step);
    } else if (dot(step, gradient) < 0) {
      learn(step, times(gradient, -1 / (1 + extension)));
    }
  }

 private:
  /// More cost more time in each step than they save in steps.
  static constexpr size_t kLessons = 12;

  /// Where the slope hardly changes, a lesson says little about other directions.
  static constexpr double kMostEnlargement = 100;

  struct Lesson {
    Vector step;
    Vector change;
    double curvature;
  };

  Vector allowed(Vector vector) const {
    vector = product(std::move(vector), free_);
    if (!normal_.empty()) add_multiple(vector, -long_dot(vector, normal_), normal_);
    return vector;
  }

  Vector free_;
  Vector normal_;
  Matrix matrix_;
  std::deque<Lesson> lessons_;
};

}  // namespace modescape
