using FecStream.Decoding;

namespace FecStream.Codes;

/// <summary>
/// A systematic linear code that works on many codewords at once. It takes n rows of equal length, the data rows and
/// then the parity rows, and each column is a codeword. Instances are immutable and may be shared between threads.
/// </summary>
/// <remarks>
/// With more damage than the code can correct, a decoder may return a wrong codeword without detecting it. Confirm
/// results with a hash.
/// </remarks>
public abstract class RowCode
{
    /// <summary>Sets the numbers of data rows and parity rows.</summary>
    private protected RowCode(int dataRows, int parityRows)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(dataRows);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(parityRows);
        DataRows = dataRows;
        ParityRows = parityRows;
    }

    /// <summary>The length of a message, k.</summary>
    public int DataRows { get; }

    /// <summary>The number of parity symbols, n - k.</summary>
    public int ParityRows { get; }

    /// <summary>The length of a codeword, n.</summary>
    public int Rows => DataRows + ParityRows;

    /// <summary>
    /// The minimum distance d. Any e errors and f erasures in a column are corrected if 2e + f &lt; d.
    /// </summary>
    public abstract int MinimumDistance { get; }

    /// <summary>Overwrites the parity rows with the parity of the data rows.</summary>
    public void Encode(ReadOnlySpan<Memory<byte>> rows)
    {
        Validate(rows, RowDamage.Unknown);
        EncodeRows(rows);
    }

    /// <summary>Rebuilds the erased rows from the others, which are taken to be right and are not checked.</summary>
    /// <returns>False, with nothing changed, if the other rows do not determine the erased rows.</returns>
    public bool TrySolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows)
    {
        ArgumentNullException.ThrowIfNull(erasedRows);
        Validate(rows, new RowDamage { ErasedRows = erasedRows });
        return erasedRows.Count == 0 || (erasedRows.Count <= ParityRows && SolveErasures(rows, erasedRows));
    }

    /// <summary>Corrects errors at unknown places, together with the erasures, in place.</summary>
    /// <param name="rows">The rows as they were received.</param>
    /// <param name="damage">What is known of the damage.</param>
    /// <returns>
    /// Whether every column is now a codeword. If false, some columns may still have been corrected, and the contents
    /// of the erased rows are undefined.
    /// </returns>
    public bool TryCorrect(ReadOnlySpan<Memory<byte>> rows, RowDamage damage) => TryCorrect(rows, damage, null);

    /// <summary>
    /// Corrects errors and erasures in place, and adds to <paramref name="doubtfulColumns"/> the columns that could not
    /// be corrected, and possibly those whose corrections are least certain. If the decoder gives up on the whole
    /// group, it adds no columns.
    /// </summary>
    internal bool TryCorrect(ReadOnlySpan<Memory<byte>> rows, RowDamage damage, ICollection<int>? doubtfulColumns)
    {
        ArgumentNullException.ThrowIfNull(damage);
        Validate(rows, damage);
        return damage.ErasedRows.Count <= ParityRows && Correct(rows, damage, doubtfulColumns);
    }

    /// <summary>
    /// Looks for rows, not yet erased, that are wrong in most columns. Erasing such a row costs one parity check
    /// instead of two. The result is a guess, and is empty if the code has no way to locate such rows. No row is
    /// changed.
    /// </summary>
    internal IReadOnlyList<int> FindDestroyedRows(ReadOnlySpan<Memory<byte>> rows, RowDamage damage)
    {
        ArgumentNullException.ThrowIfNull(damage);
        Validate(rows, damage);
        return damage.ErasedRows.Count < ParityRows ? LocateDestroyedRows(rows, damage) : [];
    }

    /// <summary>The bytes of a row that hold its symbol in a column.</summary>
    internal virtual Range BytesOf(int row, int column) => column..(column + 1);

    /// <summary>Does the work of <see cref="Encode"/> on valid arguments.</summary>
    private protected abstract void EncodeRows(ReadOnlySpan<Memory<byte>> rows);

    /// <summary>Does the work of <see cref="TrySolveErasures"/> for 1 to n - k erased rows.</summary>
    private protected abstract bool SolveErasures(ReadOnlySpan<Memory<byte>> rows, IReadOnlyList<int> erasedRows);

    /// <summary>Does the work of TryCorrect for at most n - k erased rows.</summary>
    private protected abstract bool Correct(
        ReadOnlySpan<Memory<byte>> rows, RowDamage damage, ICollection<int>? doubtfulColumns);

    /// <summary>Does the work of <see cref="FindDestroyedRows"/> for fewer than n - k erased rows.</summary>
    private protected virtual IReadOnlyList<int> LocateDestroyedRows(
        ReadOnlySpan<Memory<byte>> rows, RowDamage damage) => [];

    private void Validate(ReadOnlySpan<Memory<byte>> rows, RowDamage damage)
    {
        if (rows.Length != Rows)
        {
            throw new ArgumentException($"The code has {Rows} rows, but {rows.Length} were given.", nameof(rows));
        }

        for (int row = 1; row < rows.Length; row++)
        {
            if (rows[row].Length != rows[0].Length)
            {
                throw new ArgumentException(
                    $"Row {row} has {rows[row].Length} bytes, but row 0 has {rows[0].Length}.", nameof(rows));
            }
        }

        damage.Validate(Rows, rows[0].Length);
    }
}
