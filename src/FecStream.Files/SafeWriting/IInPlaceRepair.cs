namespace FecStream.Files;

/// <summary>Supplies the correct bytes of one piece of a file.</summary>
/// <param name="piece">The number of the piece.</param>
/// <param name="old">The bytes that the piece has on disk, with zeroes for any that are unreadable.</param>
/// <param name="content">Receives the correct bytes. It has the same length as <paramref name="old"/>.</param>
/// <exception cref="IOException">The bytes can no longer be confirmed. The piece is then not written.</exception>
internal delegate void ConfirmedPieceReader(long piece, ReadOnlySpan<byte> old, Span<byte> content);

/// <summary>Describes how to turn a damaged file into the correct one by overwriting some of its pieces.</summary>
internal interface IInPlaceRepair
{
    /// <summary>The sum over all the pieces of the correct file.</summary>
    PieceSum ConfirmedSum { get; }

    /// <summary>
    /// The sum over the file as it was read when the damage was found, cut or padded with zeroes to the correct length.
    /// </summary>
    PieceSum SumAsFound { get; }

    /// <summary>
    /// Whether the file was read without errors, so that reading it again must give <see cref="SumAsFound"/>.
    /// </summary>
    bool WasReadWithoutErrors { get; }

    /// <summary>
    /// Whether the reader from <see cref="OpenReader"/> verifies every piece that it returns. If not, the writer
    /// compares the result with <see cref="ConfirmedSum"/> before the last batch. That protects only the last batch, so
    /// such a repair should be written as a single batch.
    /// </summary>
    bool VerifiesEachPiece { get; }

    /// <summary>The numbers of the pieces that may be wrong, in ascending order.</summary>
    IEnumerable<long> SuspectPieces();

    /// <summary>
    /// The suspect pieces in the order in which to write them. The order matters if correct bytes are read from
    /// elsewhere in the same file.
    /// </summary>
    IEnumerable<long> WriteOrder() => SuspectPieces();

    /// <summary>Whether every piece must be in the journal before the first one is written to the file.</summary>
    bool NeedsSingleBatch() => !VerifiesEachPiece;

    /// <summary>
    /// Whether a piece that is readable, but wrong, may be overwritten. If not, the repair of the file fails.
    /// </summary>
    bool MayOverwriteReadable(long piece) => true;

    /// <summary>Creates the reader for one pass through <see cref="WriteOrder"/>.</summary>
    ConfirmedPieceReader OpenReader();
}
