namespace FecStream.Ladder;

/// <summary>The methods by which <see cref="DecodingLadder"/> repairs a group of rows, cheapest first.</summary>
internal enum Rung
{
    /// <summary>All data rows are intact, so nothing is decoded.</summary>
    Copy = 1,

    /// <summary>Every damaged row is discarded and rebuilt from the intact rows.</summary>
    SolveErasures,

    /// <summary>The wrong symbols are located and corrected in each column separately.</summary>
    CorrectErrors,

    /// <summary>
    /// Rows that are wrong in most columns are located and erased, and then the columns are corrected.
    /// </summary>
    EraseDestroyedRows,
}

/// <summary>The outcome of repairing one group of rows with <see cref="DecodingLadder"/>.</summary>
/// <param name="Solved">Whether the data rows are believed right. A strong hash must still confirm them.</param>
/// <param name="Rung">The highest rung that was needed.</param>
/// <param name="WrongBytes">How many bytes of the data rows were wrong or absent.</param>
/// <param name="ChecksUsed">
/// The number of parity checks that the most damaged column used: one for each erasure and two for each error. Decoding
/// is guaranteed up to d - 1.
/// </param>
internal readonly record struct LadderResult(bool Solved, Rung Rung, long WrongBytes, int ChecksUsed);
