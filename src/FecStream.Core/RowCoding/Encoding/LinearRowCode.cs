using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Decoding;
using FecStream.Linear;
using FecStream.Packing;
using FecStream.WordDecoders;

namespace FecStream.Codes;

/// <summary>
/// Applies any linear code to rows of bytes. Each column of symbols is a codeword of the code in its standard form.
/// </summary>
/// <remarks>
/// In a field whose symbols do not divide a byte, a data row holds <see cref="DataBytes"/> bytes and must end in
/// zeroes.
/// </remarks>
public sealed class LinearRowCode : RowCode
{
    // The most steps that the error search may take for one codeword. A stripe has millions of codewords.
    private const long StepsForAWord = 1 << 22;

    private readonly Matrix _check;
    private readonly RowArithmetic _arithmetic;
    private readonly Lazy<WordDecoder> _decoder;
    private readonly (Matrix Matrix, int[] From, int[] To) _encoder;

    /// <summary>Makes the row form of a code with at least one message symbol and one check.</summary>
    public LinearRowCode(LinearCode code)
        : this(code, CodeAnalysis.Of(code).DistanceAtLeast, RowPacking.For(code.Field.Order))
    {
    }

    internal LinearRowCode(LinearCode code, int distance, RowPacking packing)
        : base(code.Dimension, code.Redundancy)
    {
        (Code, MinimumDistance, Packing) = (code, distance, packing);
        (Matrix generator, _check, Positions) = code.StandardForm();
        int[] parityRows = [.. Enumerable.Range(DataRows, ParityRows)];
        ParityPart = generator.SelectColumns(parityRows);
        _encoder = (ParityPart.Transpose(), [.. Enumerable.Range(0, DataRows)], parityRows);
        _arithmetic = RowArithmetic.For(code.Field, packing, DataRows);
        _decoder = new(() => new BoundedDecoder(code, DecodingMethod.Auto, distance, StepsForAWord));
    }

    /// <summary>The linear code that is applied to each column.</summary>
    public LinearCode Code { get; }

    /// <summary>
    /// The minimum distance d, or the best lower bound on d that can be proved. Any d - 1 erasures are solved; errors
    /// are corrected up to <see cref="CorrectableErrors"/>.
    /// </summary>
    public override int MinimumDistance { get; }

    /// <summary>
    /// The number of errors that are corrected in each column: (d - 1) / 2, or fewer if searching for that many would
    /// take too long.
    /// </summary>
    public int CorrectableErrors => Decoder.Radius ?? 0;

    internal RowPacking Packing { get; }

    /// <summary>The matrix A in the standard-form generator matrix [I | A].</summary>
    internal Matrix ParityPart { get; }

    /// <summary>For each row, its position in a word of the original code.</summary>
    internal int[] Positions { get; }

    internal WordDecoder Decoder => _decoder.Value;

    /// <summary>The number of data bytes that a row of the given length holds.</summary>
    public int DataBytes(int rowLength) => Packing.DataBytes(rowLength);

    internal override Range BytesOf(int row, int column) =>
        (row < DataRows ? Packing.Data : Packing.Parity).BytesOf(column);

    /// <inheritdoc/>
    private protected override void EncodeRows(ReadOnlySpan<Memory<byte>> rows) =>
        _arithmetic.Multiply(_encoder.Matrix, rows, _encoder.From, _encoder.To);

    /// <inheritdoc/>
    private protected override bool SolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows)
    {
        // With the erased columns of H placed first, Gaussian elimination gives one parity check for each erasure that
        // involves no other erasure.
        int[] erased = [.. erasedRows], known = [.. Enumerable.Range(0, Rows).Except(erased)];
        (Matrix form, int[] pivots) = _check.SelectColumns([.. erased, .. known]).ReducedRowEchelonForm();
        if (pivots[erased.Length - 1] != erased.Length - 1)
        {
            return false;
        }

        Matrix solution =
            new(Code.Field, erased.Length, known.Length, (row, i) => Code.Field.Negate(form[row, erased.Length + i]));
        _arithmetic.Multiply(solution, rows, known, erased);
        return true;
    }

    /// <inheritdoc/>
    private protected override bool Correct(
        ReadOnlySpan<Memory<byte>> rows, RowDamage damage, ICollection<int>? doubtfulColumns)
    {
        // Rebuild the erased rows first. After that, a column has a nonzero syndrome only if it has further errors.
        if (!TrySolveErasures(rows, damage.ErasedRows))
        {
            return false;
        }

        SyndromeCorrector corrector = new(this, damage);
        _arithmetic.RepairColumns(_check, rows, corrector.Suspects, corrector.DecodeColumn);
        corrector.ListDoubtful(doubtfulColumns);
        return corrector.CorrectedAll;
    }
}
