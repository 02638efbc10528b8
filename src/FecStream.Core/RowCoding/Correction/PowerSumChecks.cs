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

    private PowerSumChecks(byte[] points, byte[] weights, int count)
    {
        _points = points;
        _weights = weights;
        Count = count;
    }

    public int Count { get; }

    public ReadOnlySpan<byte> Points => _points;

    public ReadOnlySpan<byte> Weights => _weights;

    /// <summary>The checks that do not involve the given rows. Each erasure costs one.</summary>
    public PowerSumChecks Without(IReadOnlyList<int> rows) => WithoutPoints(PointsOf(rows));

    /// <summary>
    /// Any polynomial of degree below <see cref="Count"/> gives a check. The multiples of one that vanishes on some
    /// points are the checks that ignore those points, and they have this same form, with other weights.
    /// </summary>
    public PowerSumChecks WithoutPoints(ReadOnlySpan<byte> erased)
    {
        byte[] weights = new byte[_points.Length];
        for (int row = 0; row < weights.Length; row++)
        {
            weights[row] = Gf256.Multiply(_weights[row], Gf256.ProductOfDifferences(_points[row], erased));
        }

        return new PowerSumChecks(_points, weights, Count - erased.Length);
    }

    /// <summary>The columns of H for a run of rows.</summary>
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
    /// The matrix that turns values on a run of rows into the values on <paramref name="erasedRows"/> that have the
    /// same syndromes. Its row for an erasure is the check that vanishes on all the other erasures (a Lagrange
    /// polynomial), so no elimination is needed.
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

    /// <summary>
    /// The matrix from the first rows to the parity, which is the last rows. To encode is to solve them as erasures.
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
