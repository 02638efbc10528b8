using System.Numerics;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>The default code: Reed-Solomon over GF(256), on points that suit the additive FFT.</summary>
/// <remarks>
/// With m the power of two at or above the number of parity rows, parity row i has the point i and data row i the point
/// m + i, and a word c is a codeword when the sum of c[point] * point^j is zero for every j below m. The parity
/// positions from n - k up to m are not stored: they are erasures that every word has, and the distance is n - k + 1.
/// </remarks>
public sealed class ReedSolomonCode : RowCode
{
    // A code takes a while to prepare, and a few shapes make up nearly all of any run. Each shape has one place here.
    private static readonly ReedSolomonCode?[] Recent = new ReedSolomonCode?[512];

    private readonly RowKernel _kernel;
    private readonly int _size;
    private readonly PowerSumChecks _checks;
    private readonly Lazy<ButterflyNetwork> _encoder;
    private readonly Lazy<ButterflyNetwork> _checker;

    /// <summary>Makes the code of a shape for which <see cref="Exists"/> holds.</summary>
    public ReedSolomonCode(int dataRows, int parityRows)
        : this(dataRows, parityRows, RowKernels.Best)
    {
    }

    internal ReedSolomonCode(int dataRows, int parityRows, RowKernel kernel)
        : base(dataRows, parityRows)
    {
        if (!Exists(dataRows, parityRows))
        {
            throw new ArgumentException(
                $"{dataRows} data rows and {parityRows} parity rows, rounded up to a power of two, are more than 256.");
        }

        _kernel = kernel;
        _size = (int)BitOperations.RoundUpToPowerOf2((uint)parityRows);
        _checks = ChecksOf(dataRows, parityRows);
        _encoder = new(() => AdditiveFft.Build(_size, dataRows, parityRows, subtractParity: false));
        _checker = new(() => AdditiveFft.Build(_size, dataRows, parityRows, subtractParity: true));
    }

    /// <summary>The name of the vector kernel in use on this processor, or "scalar".</summary>
    public static string KernelName => RowKernels.Best.Name;

    /// <inheritdoc/>
    public override int MinimumDistance => ParityRows + 1;

    /// <summary>
    /// Whether the field has enough points: the data rows, and the parity rows rounded up to a power of two.
    /// </summary>
    public static bool Exists(int dataRows, int parityRows) =>
        dataRows > 0 && parityRows is > 0 and < Gf256.Order
        && dataRows <= Gf256.Order - BitOperations.RoundUpToPowerOf2((uint)parityRows);

    /// <summary>A code that may be prepared already.</summary>
    internal static ReedSolomonCode Of(int dataRows, int parityRows)
    {
        ref ReedSolomonCode? place = ref Recent[(dataRows + (37 * parityRows)) % Recent.Length];
        return place is { } code && code.DataRows == dataRows && code.ParityRows == parityRows
            ? code
            : place = new ReedSolomonCode(dataRows, parityRows);
    }

    /// <summary>The n - k checks that are left on the stored rows once the unstored parity is eliminated.</summary>
    internal static PowerSumChecks ChecksOf(int dataRows, int parityRows)
    {
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)parityRows);
        byte[] points = new byte[dataRows + parityRows];
        for (int row = 0; row < points.Length; row++)
        {
            points[row] = (byte)(row < dataRows ? size + row : row - dataRows);
        }

        return new PowerSumChecks(points, size).WithoutPoints(Gf256.Elements[parityRows..size]);
    }

    /// <inheritdoc/>
    private protected override void EncodeRows(ReadOnlySpan<Memory<byte>> rows) =>
        ComputeParity(rows[..DataRows], rows[DataRows..]);

    /// <inheritdoc/>
    private protected override bool SolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows)
    {
        // Once a row is zeroed, its error is its true value.
        Memory<byte>[] erased = new Memory<byte>[erasedRows.Count];
        for (int i = 0; i < erased.Length; i++)
        {
            erased[i] = rows[erasedRows[i]];
            erased[i].Span.Clear();
        }

        using RentedRows differences = ParityDifferences(rows);
        _kernel.Multiply(_checks.ErasureMatrix(erasedRows, DataRows, ParityRows), differences.Rows, erased);
        return true;
    }

    /// <inheritdoc/>
    private protected override bool Correct(
        ReadOnlySpan<Memory<byte>> rows, RowDamage damage, ICollection<int>? doubtfulColumns)
    {
        PowerSumChecks checks = _checks.Without(damage.ErasedRows);
        using ColumnSyndromes syndromes = Syndromes(rows, checks);
        ColumnCorrector corrector = new(new ErrataDecoder(checks, damage, _kernel), syndromes, damage);
        return corrector.TryCorrectAll(rows, doubtfulColumns) && TrySolveErasures(rows, damage.ErasedRows);
    }

    /// <inheritdoc/>
    private protected override IReadOnlyList<int> LocateDestroyedRows(ReadOnlySpan<Memory<byte>> rows, RowDamage damage)
    {
        PowerSumChecks checks = _checks.Without(damage.ErasedRows);
        using ColumnSyndromes syndromes = Syndromes(rows, checks);
        return JointLocator.FindDestroyedRows(new ErrataDecoder(checks, damage, _kernel), syndromes);
    }

    // Given all the rows and not just the data, this also subtracts the stored parity.
    private void ComputeParity(ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        if (_size < AdditiveFft.SmallestSize)
        {
            _kernel.Multiply(_checks.ParityMatrix(inputs.Length), inputs, outputs);
        }
        else
        {
            _kernel.Transform((inputs.Length == Rows ? _checker : _encoder).Value, inputs, outputs);
        }
    }

    // The word minus the re-encoded word is zero in the data and these differences in the parity. It has the same
    // syndromes as the word itself, so from here on the work is on n - k rows and not on n.
    private RentedRows ParityDifferences(ReadOnlySpan<Memory<byte>> rows)
    {
        RentedRows differences = new(ParityRows, rows[0].Length);
        ComputeParity(rows, differences.Rows);
        return differences;
    }

    private ColumnSyndromes Syndromes(ReadOnlySpan<Memory<byte>> rows, PowerSumChecks checks)
    {
        using RentedRows differences = ParityDifferences(rows);
        RentedRows syndromes = new(checks.Count, rows[0].Length);
        _kernel.Multiply(checks.SyndromeMatrix(DataRows, ParityRows), differences.Rows, syndromes.Rows);
        return new ColumnSyndromes(syndromes);
    }
}
