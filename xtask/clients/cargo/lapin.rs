use lapin::{Connection, ConnectionProperties};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::var("AMQP_URL")?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let connection = Connection::connect(&url, ConnectionProperties::default()).await?;
        let _channel = connection.create_channel().await?;
        println!("ready");
        Ok(())
    })
}
