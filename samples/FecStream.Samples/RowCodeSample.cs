using FecStream.Codes;
using FecStream.Decoding;

namespace Samples;

/// <summary>Uses the Reed-Solomon code directly on rows of bytes, without a container.</summary>
public static class RowCodeSample
{
    /// <summary>Encodes, damages and restores 14 rows of equal length, of which the first 10 hold data.</summary>
    public static (bool Solved, bool Corrected) Run(Memory<byte>[] rows)
    {
        var code = new ReedSolomonCode(dataRows: 10, parityRows: 4);
        code.Encode(rows);   // fills rows 10 to 13

        // Four parity rows restore any four rows that are known to be lost.
        rows[0].Span.Clear();
        rows[3].Span.Clear();
        rows[7].Span.Clear();
        rows[12].Span.Clear();
        bool solved = code.TrySolveErasures(rows, [0, 3, 7, 12]);

        // Or they restore one lost row, and one error at an unknown place in each column.
        rows[5].Span.Clear();
        rows[8].Span[0] ^= 0xFF;
        bool corrected = code.TryCorrect(rows, new RowDamage { ErasedRows = [5] });

        return (solved, corrected);
    }
}
