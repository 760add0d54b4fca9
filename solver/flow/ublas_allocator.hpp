// Odeint's Rosenbrock method stores its matrices in uBLAS, which in Boost 1.74 calls two members of
// std::allocator that C++20 removed. This gives its arrays an allocator that has them. Include it
// before Odeint.
#pragma once

#include <boost/numeric/ublas/storage.hpp>
#include <memory>

namespace dynkin::flow {

template <class T>
struct ConstructingAllocator : std::allocator<T> {
  void construct(T* place, const T& value) { std::construct_at(place, value); }
  void destroy(T* place) { std::destroy_at(place); }
};

}  // namespace dynkin::flow

template <class T>
class boost::numeric::ublas::unbounded_array<T, std::allocator<T>>
    : public unbounded_array<T, dynkin::flow::ConstructingAllocator<T>> {
 public:
  using unbounded_array<T, dynkin::flow::ConstructingAllocator<T>>::unbounded_array;
};
