namespace FecStream.Files;

/// <summary>
/// A sum of the hashes of some pieces of a file. Journals and undo records store the sum over the pieces that a repair
/// leaves alone, which later shows whether another program has changed any of those pieces.
/// </summary>
/// <remarks>
/// The source of a repair chooses how a piece is hashed; a parity set uses the terms of its own file hash. The two
/// halves are added separately, each modulo 2^64. That is part of the stored formats.
/// </remarks>
internal readonly record struct PieceSum(ulong First, ulong Second)
{
    public static PieceSum operator +(PieceSum a, PieceSum b) => new(a.First + b.First, a.Second + b.Second);

    public static PieceSum operator -(PieceSum a, PieceSum b) => new(a.First - b.First, a.Second - b.Second);
}
