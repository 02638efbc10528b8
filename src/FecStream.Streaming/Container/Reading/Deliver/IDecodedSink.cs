namespace FecStream.Streaming;

/// <summary>
/// What a reader of containers does with the results: write the data, write the container anew, or nothing.
/// </summary>
internal interface IDecodedSink
{
    /// <summary>Takes a stripe that its digest confirms.</summary>
    Task WriteAsync(Stripe stripe, CancellationToken cancellationToken);
}
