using System.Collections;

namespace FecStream.Decoding;

/// <summary>What is known about the damage before decoding. The more is known, the more can be corrected.</summary>
public sealed record RowDamage
{
    /// <summary>No information about the damage: any byte may be wrong.</summary>
    public static RowDamage Unknown { get; } = new();

    /// <summary>Rows whose contents are to be ignored and rebuilt.</summary>
    public IReadOnlyList<int> ErasedRows { get; init; } = [];

    /// <summary>
    /// Rows known to be correct. They are never changed, and a correction that would change one is rejected.
    /// </summary>
    internal IReadOnlyList<int> IntactRows { get; init; } = [];

    /// <summary>
    /// Erasure flags for single bytes. The list is either empty or has an entry for each row. An entry is null, or has
    /// one bit for each byte of the row, set if that byte is erased.
    /// </summary>
    public IReadOnlyList<BitArray?> ErasedBytes { get; init; } = [];

    /// <summary>Cancels a decoder that works word by word, which can take a long time for one group.</summary>
    internal CancellationToken Cancellation { get; init; }

    internal void Validate(int rows, int rowLength)
    {
        if (ErasedRows.Count + IntactRows.Count > 0)
        {
            bool[] named = new bool[rows];
            foreach (int row in ErasedRows.Concat(IntactRows))
            {
                if (row < 0 || row >= rows || named[row])
                {
                    throw new ArgumentException($"Row {row} is named twice, or is not one of the {rows} rows.");
                }

                named[row] = true;
            }
        }

        if (ErasedBytes.Count > 0
            && (ErasedBytes.Count != rows || ErasedBytes.Any(bits => bits is not null && bits.Length != rowLength)))
        {
            throw new ArgumentException($"The erased bytes must be given as {rows} entries of {rowLength} bits.");
        }
    }
}
