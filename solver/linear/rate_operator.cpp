#include "solver/linear/rate_operator.hpp"

#include <algorithm>
#include <vector>

#include "solver/linear/cancellation.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

Owner<Mat, MatDestroy> assembled_operator(const RateMatrix& matrix, std::span<const double> shift) {
  const int rows = matrix.rows();
  const auto is_own = [&](int j) { return j >= matrix.first_row && j < matrix.first_row + rows; };
  std::vector<int> own(rows);
  std::vector<int> foreign(rows);
  for (int i = 0; i < rows; ++i) {
    own[i] = 1;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      ++(is_own(matrix.columns[k]) ? own : foreign)[i];
    }
  }
  Owner<Mat, MatDestroy> result;
  check(MatCreateAIJ(communicator_for(matrix.sharing), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE,
                     0, own.data(), 0, foreign.data(), result.receive()));
  check(MatSetOption(result, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  std::vector<int> columns;
  Vector values;
  for (int i = 0; i < rows; ++i) {
    local_checkpoint();
    const int row = matrix.first_row + i;
    double diagonal = matrix.leak[i] + (shift.empty() ? 0 : shift[i]);
    columns.assign(matrix.columns.begin() + matrix.offsets[i],
                   matrix.columns.begin() + matrix.offsets[i + 1]);
    values.clear();
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      values.push_back(-matrix.rates[k]);
      diagonal += matrix.rates[k];
    }
    const auto place = std::ranges::lower_bound(columns, row) - columns.begin();
    columns.insert(columns.begin() + place, row);
    values.insert(values.begin() + place, diagonal);
    check(MatSetValues(result, 1, &row, static_cast<int>(columns.size()), columns.data(),
                       values.data(), INSERT_VALUES));
  }
  check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
  return result;
}

ShellOperator::ShellOperator(const RateMatrix& matrix, std::span<const double> shift)
    : matrix_(matrix), shift_(shift.begin(), shift.end()) {
  check(MatCreateShell(communicator_for(matrix.sharing), matrix.rows(), matrix.rows(),
                       PETSC_DETERMINE, PETSC_DETERMINE, this, shell_.receive()));
  const auto set = [&]<Direction direction>(MatOperation operation) {
    const auto product = +[](Mat shell, Vec from, Vec to) -> PetscErrorCode {
      ShellOperator* self = nullptr;
      PetscCall(MatShellGetContext(shell, &self));
      return with_arrays(from, to, [&](auto x, auto y) { self->multiply(x, y, direction); });
    };
    check(MatShellSetOperation(shell_, operation, reinterpret_cast<void (*)()>(product)));
  };
  set.operator()<Direction::backward>(MATOP_MULT);
  set.operator()<Direction::forward>(MATOP_MULT_TRANSPOSE);
}

void ShellOperator::multiply(std::span<const double> x, std::span<double> product,
                             Direction direction) {
  constexpr int rows_per_item = 8192;
  const RateMatrix& a = matrix_;
  const bool takes_links = direction == Direction::backward;
  const auto is_own = [&](int j) { return static_cast<std::size_t>(j) < x.size(); };
  parallel_ranges(a.rows(), rows_per_item, [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      double sum = (a.leak[i] + (shift_.empty() ? 0 : shift_[i])) * x[i];
      for (int k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
        const int j = a.columns[k] - a.first_row;
        sum += a.rates[k] * (takes_links && is_own(j) ? x[i] - x[j] : x[i]);
      }
      product[i] = sum;
    }
  });
  for (int i = 0; i < a.rows() && !takes_links; ++i) {
    for (int k = a.offsets[i]; k < a.offsets[i + 1]; ++k) {
      if (const int j = a.columns[k] - a.first_row; is_own(j)) product[j] -= a.rates[k] * x[i];
    }
  }
  if (!foreign_) foreign_.emplace(a);
  foreign_->add_product(product, -1, x, direction);
}

}  // namespace dynkin::linear
