using System.Buffers;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The stage that writes the confirmed data of some shards. It reads no input.</summary>
/// <remarks>It ends at the first loss unless it salvages. The caller finds any loss in the reader.</remarks>
internal sealed class ShardJoinStage(ShardReader reader, long? length, ShardOptions options) : IStage
{
    public async Task RunAsync(StageInput input, StageOutput output, CancellationToken cancellationToken)
    {
        while (reader.MoveNext())
        {
            if (!reader.IsConfirmed && !options.Salvage)
            {
                reader.Stop();
                return;
            }

            Write(reader.Stripe, output);
            await output.FlushAsync(cancellationToken).ConfigureAwait(false);
            options.Progress?.Report(new SetProgress(SetPhase.Joining, output.Position, length ?? 0));
        }
    }

    private void Write(ShardStripe stripe, StageOutput output)
    {
        if (!reader.IsConfirmed)
        {
            stripe.Data.Clear();
        }

        output.Write(stripe.Data);
    }
}
