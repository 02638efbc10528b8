using FecStream.Fields;

namespace FecStream.Decoding;

/// <summary>
/// The check matrix of a generalised Reed-Solomon code: H[j][row] = weight(row) * point(row)^j for j below
/// <see cref="Count"/>, with 0^0 = 1.
/// </summary>
internal sealed class PowerSumChecks
{
    private readonly byte[] _points;
    private readonly byte[] _weights;

    public PowerSumChecks(byte[] points, int count)
        : this(points, [.. Enumerable.Repeat((byte)1, points.Length)], count)
    {
    }

    public PowerSumChecks(byte[] points, byte[] weights, int count)
    {
        _points = points;
        _weights = weights;
        Count = count;
    }

    public int Count { get; }

    public ReadOnlySpan<byte> Points => _points;

    public ReadOnlySpan<byte> Weights => _weights;

    /// <summary>
    /// The parity checks that do not involve the given rows. There is one check fewer for each of those rows.
    /// </summary>
    public PowerSumChecks Without(IReadOnlyList<int> rows) => WithoutPoints(PointsOf(rows));

    /// <summary>The parity checks that do not involve the given points.</summary>
    /// <remarks>
    /// Any polynomial of degree below <see cref="Count"/>, evaluated at the points, gives a parity check. The checks
    /// that ignore some points come from the multiples of the polynomial with those points as roots. They again form a
    /// power-sum matrix, with different weights.
    /// </remarks>
    public PowerSumChecks WithoutPoints(ReadOnlySpan<byte> erased)
    {
        byte[] weights = new byte[_points.Length];
        for (int row = 0; row < weights.Length; row++)
        {
            weights[row] = Gf256.Multiply(_weights[row], Gf256.ProductOfDifferences(_points[row], erased));
        }

        return new PowerSumChecks(_points, weights, Count - erased.Length);
    }

    /// <summary>The columns of H that belong to a range of consecutive rows, as a matrix in row-major order.</summary>
    public byte[] SyndromeMatrix(int firstRow, int rows)
    {
        byte[] matrix = new byte[Count * rows];
        for (int i = 0; i < rows; i++)
        {
            byte entry = _weights[firstRow + i];
            for (int j = 0; j < Count; j++, entry = Gf256.Multiply(entry, _points[firstRow + i]))
            {
                matrix[(j * rows) + i] = entry;
            }
        }

        return matrix;
    }

    /// <summary>
    /// The matrix that maps values on a range of consecutive rows to the values on <paramref name="erasedRows"/> that
    /// have the same syndromes. The matrix row for one erasure is the parity check that is zero on all the other
    /// erasures (a Lagrange polynomial), so no Gaussian elimination is needed.
    /// </summary>
    public byte[] ErasureMatrix(IReadOnlyList<int> erasedRows, int firstRow, int rows)
    {
        byte[] erased = PointsOf(erasedRows);
        byte[] matrix = new byte[erased.Length * rows];
        Span<byte> locator = stackalloc byte[rows];
        for (int i = 0; i < rows; i++)
        {
            locator[i] =
                Gf256.Multiply(_weights[firstRow + i], Gf256.ProductOfDifferences(_points[firstRow + i], erased));
        }

        for (int e = 0; e < erased.Length; e++)
        {
            byte scale = Gf256.Multiply(_weights[erasedRows[e]], Gf256.ProductOfDifferencesFromOthers(erased, e));
            for (int i = 0; i < rows; i++)
            {
                byte distance = (byte)(_points[firstRow + i] ^ erased[e]);
                matrix[(e * rows) + i] =
                    distance == 0 ? (byte)1 : Gf256.Divide(locator[i], Gf256.Multiply(distance, scale));
            }
        }

        return matrix;
    }

    /// <summary>The matrix that computes the target rows from exactly k source rows, none of them a target.</summary>
    public byte[] RebuildMatrix(int[] sources, int[] targets)
    {
        // Every row that is not a source is solved as an erasure, so that the solution reads only the sources.
        int rows = _points.Length;
        List<int> erased = [.. targets];
        for (int row = 0; row < rows; row++)
        {
            if (Array.IndexOf(sources, row) < 0 && Array.IndexOf(targets, row) < 0)
            {
                erased.Add(row);
            }
        }

        byte[] solution = ErasureMatrix(erased, 0, rows);
        byte[] matrix = new byte[targets.Length * sources.Length];
        for (int target = 0; target < targets.Length; target++)
        {
            for (int source = 0; source < sources.Length; source++)
            {
                matrix[(target * sources.Length) + source] = solution[(target * rows) + sources[source]];
            }
        }

        return matrix;
    }

    /// <summary>
    /// The matrix that computes the parity rows, which come last, from the first <paramref name="rows"/> rows. Encoding
    /// is the same as solving the parity rows as erasures.
    /// </summary>
    public byte[] ParityMatrix(int rows)
    {
        int[] parityRows = new int[Count];
        for (int i = 0; i < Count; i++)
        {
            parityRows[i] = _points.Length - Count + i;
        }

        return ErasureMatrix(parityRows, 0, rows);
    }

    private byte[] PointsOf(IReadOnlyList<int> rows)
    {
        byte[] points = new byte[rows.Count];
        for (int i = 0; i < points.Length; i++)
        {
            points[i] = _points[rows[i]];
        }

        return points;
    }
}
