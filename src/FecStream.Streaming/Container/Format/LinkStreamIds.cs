namespace FecStream.Streaming;

/// <summary>
/// The stream field on a link. A serial line has no connections, so the reply to a caller that has given up may still
/// be on it when the next one calls. A reply therefore bears the name of its caller.
/// </summary>
internal static class LinkStreamIds
{
    public static uint NewCaller() => (uint)Random.Shared.Next() << 1;

    public static uint AnswerTo(uint caller) => caller | 1;

    /// <summary>
    /// Whether a stream is an answer, and not to this end. An end that is itself answering takes any stream.
    /// </summary>
    public static bool AnswersAnother(uint stream, uint? caller) =>
        caller is uint own && stream % 2 == 1 && stream != AnswerTo(own);
}
