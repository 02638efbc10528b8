namespace FecStream.Ladder;

/// <summary>The rungs of the decoding ladder, cheapest first.</summary>
internal enum Rung
{
    Copy = 1,
    SolveErasures,
    CorrectErrors,
    EraseDestroyedRows,
}

/// <param name="Solved">Whether the data rows are believed right. A strong hash must still confirm them.</param>
/// <param name="Rung">The highest rung that was needed.</param>
/// <param name="WrongBytes">How many bytes of the data rows were wrong or absent.</param>
/// <param name="ChecksUsed">
/// What the worst column cost, at one for an erasure and two for an error. The sure limit is d - 1.
/// </param>
internal readonly record struct LadderResult(bool Solved, Rung Rung, long WrongBytes, int ChecksUsed);
