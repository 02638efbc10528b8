using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Decoding;
using FecStream.Linear;
using FecStream.Packing;
using FecStream.WordDecoders;

namespace FecStream.Codes;

/// <summary>
/// Any linear code, on rows of bytes. Each column of symbols is a word of the code in its standard form.
/// </summary>
/// <remarks>
/// In a field whose symbols do not divide a byte, a data row holds <see cref="DataBytes"/> bytes and must end in
/// zeroes.
/// </remarks>
public sealed class LinearRowCode : RowCode
{
    // What the search for the errors of one codeword may cost. A stripe has millions of them.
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

    /// <summary>The code.</summary>
    public LinearCode Code { get; }

    /// <summary>
    /// d, or the best lower bound on it that can be proved. Any d - 1 erasures are solved; errors are corrected up to
    /// <see cref="CorrectableErrors"/>.
    /// </summary>
    public override int MinimumDistance { get; }

    /// <summary>
    /// The errors that are corrected in each column: (d - 1) / 2, or fewer if to find so many would take too long.
    /// </summary>
    public int CorrectableErrors => Decoder.Radius ?? 0;

    internal RowPacking Packing { get; }

    /// <summary>The A of the generator [I | A].</summary>
    internal Matrix ParityPart { get; }

    /// <summary>The position in a word of the code that each row stands for.</summary>
    internal int[] Positions { get; }

    internal WordDecoder Decoder => _decoder.Value;

    /// <summary>The bytes of data that a row of the given length holds.</summary>
    public int DataBytes(int rowLength) => Packing.DataBytes(rowLength);

    internal override Range BytesOf(int row, int column) =>
        (row < DataRows ? Packing.Data : Packing.Parity).BytesOf(column);

    /// <inheritdoc/>
    private protected override void EncodeRows(ReadOnlySpan<Memory<byte>> rows) =>
        _arithmetic.Multiply(_encoder.Matrix, rows, _encoder.From, _encoder.To);

    /// <inheritdoc/>
    private protected override bool SolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows)
    {
        // With the erased columns first, elimination leaves one check for each, which involves no other erasure.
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
        // Once the erased rows follow from the others, only the columns that have another fault are not codewords.
        if (!TrySolveErasures(rows, damage.ErasedRows))
        {
            return false;
        }

        SyndromeCorrector corrector = new(this, damage);
        _arithmetic.RepairColumns(_check, rows, corrector.Suspects, corrector.TryNext);
        corrector.ListDoubtful(doubtfulColumns);
        return corrector.CorrectedAll;
    }
}
