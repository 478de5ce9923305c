// Precision matrices of Matern fields on a mesh, from the finite elements that R-INLA makes.
#pragma once

#include "tmbci/algebra/products.hpp"
#include "tmbci/r/conversions.hpp"

namespace tmbci {

// kappa^4 A + 2 kappa^2 B + C
template <class Type>
TMBCI_NOINLINE Sparse<Type> matern_precision(Type kappa, const Sparse<Type>& A,
                                             const Sparse<Type>& B, const Sparse<Type>& C) {
  const Type square = kappa * kappa, weights[] = {square * square, 2 * square, 1};
  const Sparse<Type>* parts[] = {&A, &B, &C};
  for (const Sparse<Type>* part : parts)
    if (part->rows() != A.rows() || part->cols() != A.cols())
      bad_shapes("Q_spde", A.rows(), A.cols(), part->rows(), part->cols());
  return by_sums<Type>(A.rows(), A.cols(), [&](Index j, auto add) {
    for (int k = 0; k < 3; k++)
      for (typename Sparse<Type>::InnerIterator entry(*parts[k], j); entry; ++entry)
        add(entry.row(), weights[k] * entry.value());
  });
}

}  // namespace tmbci

namespace R_inla {

template <class Type>
struct spde_t {
  SparseMatrix<Type> M0, M1, M2;

  spde_t() = default;
  spde_t(SEXP x)
      : M0(asSparseMatrix<Type>(getListElement(x, "M0"))),
        M1(asSparseMatrix<Type>(getListElement(x, "M1"))),
        M2(asSparseMatrix<Type>(getListElement(x, "M2"))) {}
};

template <class Type>
SparseMatrix<Type> Q_spde(const spde_t<Type>& spde, Type kappa) {
  return tmbci::matern_precision(kappa, spde.M0, spde.M1, spde.M2);
}

template <class Type>
struct spde_aniso_t {
  int n_s = 0, n_tri = 0;  // vertices and triangles
  vector<Type> Tri_Area;
  matrix<Type> E0, E1, E2;  // the edge opposite each corner, n_tri by 2
  matrix<int> TV;           // the corners, n_tri by 3
  SparseMatrix<Type> G0, G0_inv;

  spde_aniso_t() = default;
  spde_aniso_t(SEXP x)
      : n_s(asVector<int>(getListElement(x, "n_s"))[0]),
        n_tri(asVector<int>(getListElement(x, "n_tri"))[0]),
        Tri_Area(asVector<Type>(getListElement(x, "Tri_Area"))),
        E0(asMatrix<Type>(getListElement(x, "E0"))),
        E1(asMatrix<Type>(getListElement(x, "E1"))),
        E2(asMatrix<Type>(getListElement(x, "E2"))),
        TV(asMatrix<int>(getListElement(x, "TV"))),
        G0(asSparseMatrix<Type>(getListElement(x, "G0"))),
        G0_inv(asSparseMatrix<Type>(getListElement(x, "G0_inv"))) {}
};

// Each triangle adds Ea adj(H) Eb' / (4 area) to the stiffness G1 at its corners a and b.
template <class Type>
SparseMatrix<Type> Q_spde(const spde_aniso_t<Type>& spde, Type kappa, const matrix<Type>& H) {
  const matrix<Type>* edges[] = {&spde.E0, &spde.E1, &spde.E2};
  vector<std::vector<std::pair<int, int>>> corners(spde.n_s);  // (triangle, corner), by vertex
  for (int t = 0; t < spde.n_tri; t++)
    for (int b = 0; b < 3; b++) corners[spde.TV(t, b)].emplace_back(t, b);
  const auto G1 = tmbci::by_sums<Type>(spde.n_s, spde.n_s, [&](tmbci::Index j, auto add) {
    for (const auto& [t, b] : corners[j])
      for (int a = 0; a < 3; a++) {
        const Type a0 = (*edges[a])(t, 0), a1 = (*edges[a])(t, 1), scale = 0.25 / spde.Tri_Area[t];
        const Type b0 = scale * (*edges[b])(t, 0), b1 = scale * (*edges[b])(t, 1);
        add(spde.TV(t, a),
            a0 * b0 * H(1, 1) - a0 * b1 * H(0, 1) - a1 * b0 * H(1, 0) + a1 * b1 * H(0, 0));
      }
  });
  return tmbci::matern_precision(kappa, spde.G0, G1,
                                 tmbci::product(tmbci::product(G1, spde.G0_inv), G1));
}

}  // namespace R_inla
