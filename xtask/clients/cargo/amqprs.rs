use amqprs::connection::{Connection, OpenConnectionArguments};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port = std::env::var("AMQP_PORT")?.parse()?;
    let mut arguments = OpenConnectionArguments::new("127.0.0.1", port, "guest", "guest");
    arguments.virtual_host(&std::env::var("AMQP_VHOST")?);
    tokio::runtime::Runtime::new()?.block_on(async {
        let connection = Connection::open(&arguments).await?;
        let _channel = connection.open_channel(None).await?;
        println!("ready");
        Ok(())
    })
}
