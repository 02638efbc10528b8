using System.Numerics;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>The default code: Reed-Solomon over GF(256), on points that suit the additive FFT.</summary>
/// <remarks>
/// Let m be the number of parity rows, rounded up to a power of two. Parity row i has the point i, and data row i has
/// the point m + i. A word c is a codeword when the sum of c[point] * point^j is zero for every j below m. The parity
/// symbols at the points n - k to m - 1 are not stored. The decoder treats them as erasures in every word, so the
/// minimum distance is n - k + 1.
/// </remarks>
public sealed class ReedSolomonCode : RowCode
{
    private readonly RowKernel _kernel;
    private readonly bool _usesFft;
    private readonly PowerSumChecks _checks;
    private readonly Lazy<ButterflyNetwork> _encoder;
    private readonly Lazy<ButterflyNetwork> _checker;
    private byte[]? _encoderMatrix;
    private byte[]? _checkerMatrix;

    /// <summary>Creates the code with the given numbers of rows, for which <see cref="Exists"/> must be true.</summary>
    public ReedSolomonCode(int dataRows, int parityRows)
        : this(dataRows, parityRows, RowKernels.Best)
    {
    }

    internal ReedSolomonCode(int dataRows, int parityRows, RowKernel kernel)
        : this(dataRows, parityRows, (int)BitOperations.RoundUpToPowerOf2((uint)parityRows), kernel)
    {
    }

    private ReedSolomonCode(int dataRows, int parityRows, int parityPoints, RowKernel kernel)
        : base(dataRows, parityRows)
    {
        if (parityRows >= Gf256.Order || dataRows > Gf256.Order - parityPoints)
        {
            throw new ArgumentException(
                $"{dataRows} data rows and {parityRows} parity rows, rounded up to a power of two, are more than 256.");
        }

        _kernel = kernel;
        _usesFft = parityPoints >= FftNetworkBuilder.SmallestSize && BitOperations.IsPow2(parityPoints);
        _checks = ChecksOf(dataRows, parityRows, parityPoints);
        _encoder = new(() => FftNetworkBuilder.Build(parityPoints, dataRows, parityRows, subtractParity: false));
        _checker = new(() => FftNetworkBuilder.Build(parityPoints, dataRows, parityRows, subtractParity: true));
    }

    /// <summary>The name of the vector kernel in use on this processor, or "scalar".</summary>
    public static string KernelName => RowKernels.Best.Name;

    /// <inheritdoc/>
    public override int MinimumDistance => ParityRows + 1;

    /// <summary>
    /// Whether a code with these numbers of rows exists. The data rows, plus the parity rows rounded up to a power of
    /// two, must not exceed the 256 points of the field.
    /// </summary>
    public static bool Exists(int dataRows, int parityRows) =>
        dataRows > 0 && parityRows is > 0 and < Gf256.Order
        && dataRows <= Gf256.Order - BitOperations.RoundUpToPowerOf2((uint)parityRows);

    /// <summary>
    /// The n - k parity checks on the stored rows that remain after the unstored parity symbols are eliminated.
    /// </summary>
    internal static PowerSumChecks ChecksOf(int dataRows, int parityRows) =>
        ChecksOf(dataRows, parityRows, (int)BitOperations.RoundUpToPowerOf2((uint)parityRows));

    /// <summary>
    /// Creates the variant in which m is the number of parity rows itself. It exists for any n up to 256, but has the
    /// FFT only if m is a power of two.
    /// </summary>
    internal static ReedSolomonCode WithoutUnstoredParity(int dataRows, int parityRows) =>
        new(dataRows, parityRows, parityPoints: parityRows, RowKernels.Best);

    /// <summary>
    /// Computes the target rows from exactly k source rows, and touches no other row. With many erasures that is much
    /// less work than <see cref="RowCode.TrySolveErasures"/>, which rebuilds them all.
    /// </summary>
    internal void Rebuild(Memory<byte>[] rows, int[] sources, int[] targets) => _kernel.Multiply(
        _checks.RebuildMatrix(sources, targets),
        Array.ConvertAll(sources, row => rows[row]),
        Array.ConvertAll(targets, row => rows[row]));

    /// <inheritdoc/>
    private protected override void EncodeRows(ReadOnlySpan<Memory<byte>> rows) =>
        ComputeParity(rows[..DataRows], rows[DataRows..]);

    /// <inheritdoc/>
    private protected override bool SolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows)
    {
        // After an erased row is set to zero, the error in that row equals the row's correct contents.
        Memory<byte>[] erased = new Memory<byte>[erasedRows.Count];
        for (int i = 0; i < erased.Length; i++)
        {
            erased[i] = rows[erasedRows[i]];
            erased[i].Span.Clear();
        }

        // Zero data has zero parity, so the differences are then the stored parity itself. That is the case when the
        // caller has subtracted the intact rows. An erased parity row cannot be both an input and an output.
        bool hasOnlyParity = AreZero(rows[..DataRows]) && erasedRows.All(row => row < DataRows);
        using RentedRows? differences = hasOnlyParity ? null : ParityDifferences(rows);
        _kernel.Multiply(
            _checks.ErasureMatrix(erasedRows, DataRows, ParityRows), differences?.Rows ?? rows[DataRows..], erased);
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
        return DestroyedRowLocator.FindDestroyedRows(new ErrataDecoder(checks, damage, _kernel), syndromes);
    }

    private static PowerSumChecks ChecksOf(int dataRows, int parityRows, int parityPoints)
    {
        byte[] points = new byte[dataRows + parityRows];
        for (int row = 0; row < points.Length; row++)
        {
            points[row] = (byte)(row < dataRows ? parityPoints + row : row - dataRows);
        }

        return new PowerSumChecks(points, parityPoints).WithoutPoints(Gf256.Elements[parityRows..parityPoints]);
    }

    private static bool AreZero(ReadOnlySpan<Memory<byte>> rows)
    {
        for (int row = 0; row < rows.Length; row++)
        {
            bool isSameMemoryAsPrevious = row > 0 && rows[row].Equals(rows[row - 1]);
            if (!isSameMemoryAsPrevious && rows[row].Span.ContainsAnyExcept((byte)0))
            {
                return false;
            }
        }

        return true;
    }

    // Computes the parity of the data rows. If the inputs include the parity rows, the stored parity is subtracted from
    // the result.
    private void ComputeParity(ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs)
    {
        if (!_usesFft)
        {
            ref byte[]? matrix = ref inputs.Length == Rows ? ref _checkerMatrix : ref _encoderMatrix;
            _kernel.Multiply(matrix ??= _checks.ParityMatrix(inputs.Length), inputs, outputs);
        }
        else
        {
            _kernel.Transform((inputs.Length == Rows ? _checker : _encoder).Value, inputs, outputs);
        }
    }

    // Computes the stored parity minus the parity recomputed from the data. A word with zero data and these differences
    // as its parity has the same syndromes as the received word, so the later steps read only n - k rows instead of n.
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
